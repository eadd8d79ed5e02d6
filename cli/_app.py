"""The command table, and the exit status for bad input."""

import importlib
import importlib.util
import sys

import typer

from ..data import InputError

app = typer.Typer(
    help="Bayesian fish stock assessment, with advice that states its risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _root() -> None:
    pass


for _name in "assess check init convert advise mesh compare retro validate vpa mortality yield reproduce".split():
    if importlib.util.find_spec(f"skrei.cli._{_name}"):
        _module = importlib.import_module(f"skrei.cli._{_name}")
        app.command(_name)(getattr(_module, "yield_" if _name == "yield" else _name))


def main() -> None:
    """Run the command line. Exit status: 0 done, 2 bad input, 3 not converged."""
    try:
        app(prog_name="skrei")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
