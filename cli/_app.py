"""The command table, and the exit status for bad input."""

import atexit
import gc
import sys
from importlib import metadata
from typing import Annotated

import typer

from ..data import InputError
from ._advise import advise
from ._assess import assess
from ._bridge import bridge
from ._check import check
from ._compare import compare
from ._console import tolerate_encoding
from ._convert import convert
from ._hindcast import hindcast
from ._init import init
from ._mesh import mesh
from ._mortality import mortality
from ._mse import mse
from ._reproduce import reproduce
from ._retro import retro
from ._selectivity import selectivity
from ._validate import validate
from ._vpa import vpa
from ._yield import yield_

app = typer.Typer(
    help="Bayesian fish stock assessment, with advice that states its risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"skrei {metadata.version('skrei')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for _command in (
    *(assess, check, init, convert),
    *(advise, mesh, selectivity, bridge, compare, retro, hindcast, validate, mse),
    *(vpa, mortality, yield_, reproduce),
):
    app.command(_command.__name__.rstrip("_"))(_command)


def main() -> None:
    """Run the command line. Exit status: 0 done, 2 bad input, 3 not converged."""
    tolerate_encoding()
    # Python would take half a second to look for cycles as it ends.
    atexit.register(gc.freeze)
    try:
        app(prog_name="skrei")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except RuntimeError as error:
        # Imported only here, as the engine loads PyMC.
        from ..inference._engine import UntraceableError

        if not isinstance(error, UntraceableError):
            raise
        sys.exit(f"Error: {error}")
