"""What ``vpa``, ``mortality`` and ``yield`` share: flags for `skrei.inference.classical`."""

import contextlib
import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from ..data import InputError
from ..data._common import prepare_output, unknown_name
from ..inference.classical import Uncertain
from ..inference.classical._sources import TableWarning
from ._options import parse_range
from ._results import emit

_STATED = re.compile(r"(.+?)(?:(?:\+-|\+/-|±)(.+))?")
# Every other argument's flag is its own name.
_FLAGS = {
    "table": "TABLE",
    "stock": "TABLE",
    "natural_mortality": "--m",
    "total_mortality": "--z",
    "fbar_ages": "--fbar",
}


class Method(NamedTuple):
    """A choice of ``--method``: the function, whose arguments are its options, and its help."""

    function: Callable[..., Mapping[str, Any]]
    summary: str

    @property
    def arguments(self) -> dict[str, bool]:
        """Whether each argument but the seed is needed."""
        parameters = inspect.signature(self.function).parameters
        return {name: p.default is p.empty for name, p in parameters.items() if name != "seed"}


def uncertain(text: str) -> Any:
    """Declare an option that takes ``0.2`` or ``0.2+-0.05``."""

    def parse(given: str) -> Uncertain:
        match = _STATED.fullmatch(given)
        try:
            mean, sd = map(float, match.groups("0") if match else ())
        except ValueError:
            raise typer.BadParameter(f"{given!r} is not like 0.2 or 0.2+-0.05") from None
        return Uncertain(mean, sd)

    return typer.Option(parser=parse, metavar="X[+-SD]", help=text)


MOption = Annotated[Uncertain | None, uncertain("Natural mortality, per year.")]
KOption = Annotated[Uncertain | None, uncertain("Growth coefficient, per year.")]
T0Option = Annotated[Uncertain | None, uncertain("Age at zero length. Default 0.")]
LInfinityOption = Annotated[Uncertain | None, uncertain("Asymptotic length, cm.")]
ExponentOption = Annotated[Uncertain | None, uncertain("Length-weight exponent. Default 3.")]
MaturityAgeOption = Annotated[Uncertain | None, uncertain("Age at maturity, years.")]
CvOption = Annotated[
    float | None, typer.Option(min=0, help="Coefficient of variation of each value in the table.")
]
SampleSizeOption = Annotated[
    float | None, typer.Option(help="Effective number of fish sampled; gives a posterior.")
]
FolderOption = Annotated[Path | None, typer.Option("--out", help="Folder for every table as CSV.")]


def optional_range(text: str | None, flag: str) -> tuple[int, int] | None:
    """Read ``first-last``, if ``flag`` was given."""
    return None if text is None else parse_range(text, flag)


def method_option(methods: Mapping[str, Method]) -> Any:
    """Declare ``--method``, with help that says what each method does and takes."""
    lines = []
    for name, method in methods.items():
        taken = [_flag(a) if needed else f"[{_flag(a)}]" for a, needed in method.arguments.items()]
        lines.append(f"{name}: {method.summary} Takes {' '.join(taken)}")
    return typer.Option("--method", metavar="NAME", help="\n\n".join(lines))


def method_call(
    methods: Mapping[str, Method],
    chosen: str,
    table: str | None,
    options: Mapping[str, object],
    seed: int | None,
) -> partial[Mapping[str, Any]]:
    """Bind the options that were given to the chosen method, which must take just those."""
    name = chosen or next(iter(methods))
    if name not in methods:
        raise unknown_name("method", name, methods)
    taken = methods[name].arguments
    offered = {"stock" if "stock" in taken else "table": table, **options}
    given = {key: x for key, x in offered.items() if x is not None and x is not False}
    missing = {key for key, needed in taken.items() if needed} - given.keys()
    for problem, keys in (("does not take", given.keys() - taken.keys()), ("needs", missing)):
        if keys:
            flags = sorted(
                map(_flag, keys), key=lambda flag: flag.lstrip("-").replace("-", "_").lower()
            )
            raise InputError(
                f"the method {name} {problem} {', '.join(flags)}",
                remedy=f"--help lists what each method takes: {', '.join(methods)}",
            )
    return partial(methods[name].function, **given, seed=seed)


def put_out(call: partial[Any], out: Path | None, *, as_json: bool) -> None:
    """Make the call and put out its tables. Its errors name flags in place of arguments."""
    folder = None if out is None else prepare_output(out)
    try:
        with _printed_notes():
            results = call()
    except InputError as error:
        for name in inspect.signature(call.func).parameters:
            error.cause = error.cause.replace(f"`{name}`", _flag(name))
            error.remedy = error.remedy and error.remedy.replace(f"`{name}`", _flag(name))
        raise
    emit(results, folder, as_json=as_json)


@contextlib.contextmanager
def _printed_notes() -> Iterator[None]:
    """Print what was assumed in reading a table as a note, without Python's file and line."""
    show = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is TableWarning:
            typer.echo(f"Note: {message}", err=True)
        else:
            show(message, category, *place, **more)

    with warnings.catch_warnings(action="always", category=TableWarning):
        warnings.showwarning = note
        yield


def _flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))
