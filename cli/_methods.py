"""What ``vpa``, ``mortality`` and ``yield`` share: methods, and inputs that may be uncertain.

A method is a function whose parameters are the options it takes. An uncertain option reaches it
as an array with the stated value first and draws after it, so that one call of a broadcasting
function gives both the point estimate and the posterior.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from .. import data
from ..data._common import prepare_output, unknown_name
from ..inference import classical as inference
from ..inference.classical._draws import Support
from ..models import Floats
from ._results import Results, emit

Method = Callable[..., Results]

DRAWS = 1000
ZERO, ONE, THREE = np.zeros(1), np.ones(1), np.full(1, 3.0)
_STATED = re.compile(r"(.+?)(?:(?:\+-|\+/-|±)(.+))?")
_SHARED = ("method", "out", "as_json", "seed")
_ARGUMENTS = ("table", "stock")


@dataclass(frozen=True)
class Stated:
    """A value given on the command line, with its standard deviation."""

    mean: float
    sd: float
    support: Support


def uncertain(text: str, support: Support = "positive") -> Any:
    """Declare an option that takes ``0.2`` or ``0.2+-0.05``."""

    def parse(given: str) -> Stated:
        match = _STATED.fullmatch(given)
        try:
            mean, sd = map(float, match.groups("0") if match else ())
        except ValueError:
            raise typer.BadParameter(f"{given!r} is not like 0.2 or 0.2+-0.05") from None
        return Stated(mean, sd, support)

    return typer.Option(parser=parse, metavar="X[+-SD]", help=text)


MOption = Annotated[Stated | None, uncertain("Natural mortality, per year.")]
KOption = Annotated[Stated | None, uncertain("Growth coefficient, per year.")]
T0Option = Annotated[Stated | None, uncertain("Age at zero length. Default 0.", "real")]
LInfinityOption = Annotated[Stated | None, uncertain("Asymptotic length, cm.")]
ExponentOption = Annotated[Stated | None, uncertain("Of weight on length. Default 3.")]
MaturityAgeOption = Annotated[Stated | None, uncertain("Age at maturity, years.")]
CvOption = Annotated[
    float | None, typer.Option(min=0, help="Coefficient of variation of each value in the table.")
]
SampleSizeOption = Annotated[
    float | None, typer.Option(help="Effective number of fish sampled; gives a posterior.")
]
FolderOption = Annotated[Path | None, typer.Option("--out", help="Folder for every table as CSV.")]


def method_option(methods: Mapping[str, Method]) -> Any:
    """Declare ``--method``, with help that says what each method does and takes."""
    lines = []
    for name, method in methods.items():
        taken = [
            _flag(p.name) if p.default is p.empty else f"[{_flag(p.name)}]"
            for p in _parameters(method).values()
        ]
        summary = (method.__doc__ or "").partition("\n")[0]
        lines.append(f"{name}: {summary} Takes {' '.join(taken)}")
    return typer.Option("--method", metavar="NAME", help="\n\n".join(lines))


def run(methods: Mapping[str, Method], options: Mapping[str, Any]) -> None:
    """Call the chosen method with the options that were given, and put out its results."""
    name = options.get("method") or next(iter(methods))
    if name not in methods:
        raise unknown_name("method", name, methods)
    taken = _parameters(methods[name])
    given = {
        key: value
        for key, value in options.items()
        if key not in _SHARED and value is not None and value is not False
    }
    missing = [key for key, p in taken.items() if p.default is p.empty and key not in given]
    for problem, keys in (("does not take", given.keys() - taken.keys()), ("needs", missing)):
        if keys:
            raise data.InputError(
                f"the method {name} {problem} {', '.join(map(_flag, sorted(keys)))}",
                remedy=f"--help lists what each method takes: {', '.join(methods)}",
            )
    folder = None if options["out"] is None else prepare_output(options["out"])
    rng = np.random.default_rng(options["seed"])
    # Sorted, so that the order of the options does not change the draws.
    arguments = {key: _drawn(key, given[key], rng) for key in sorted(given)}
    if "rng" in inspect.signature(methods[name]).parameters:
        arguments["rng"] = rng
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            results = methods[name](**arguments)
    except FloatingPointError as error:
        raise data.InputError(
            f"an input is too large or too small to compute with ({error})",
            remedy="Check the units",
        ) from None
    emit(results, folder, as_json=options["as_json"])


def with_error(values: Floats, cv: float, rng: np.random.Generator) -> Floats:
    """Put a table first on a new axis, and after it draws with lognormal error in each cell."""
    if cv == 0:
        return values[None]
    drawn = inference.draw(values, cv * np.abs(values), size=DRAWS, seed=rng)
    return np.concatenate([values[None], drawn])


def load_table(source: str, *columns: str) -> pd.DataFrame:
    """Read a file, or else the published table of that name, with numbers in ``columns``."""
    path = Path(source)
    if path.exists() or path.suffix or len(path.parts) > 1:
        table = data.read_table(path)
        for note in table.attrs["assumptions"]:
            typer.echo(f"Note: {note}", err=True)
    else:
        table = data.published_table(source).rename(columns=str.casefold)
    for name in columns:
        if name not in table:
            found = ", ".join(table.columns)
            raise data.InputError(f"there is no column {name!r}, only {found}", path=source)
    require_numbers(table, list(columns), source)
    return table.drop(columns="total", errors="ignore")


def require_numbers(table: pd.DataFrame, columns: list[str], source: str) -> None:
    """Refuse a table with a gap or a word in these columns, and name its line."""
    for name in columns:
        values = pd.to_numeric(table[name], errors="coerce")
        whole = name in ("year", "year_class")
        for row in table.index[values.isna() | (whole & (values % 1 != 0))]:
            line = table.attrs["lines"][row] if "lines" in table.attrs else None
            kind = "whole number" if whole else "number"
            raise data.InputError(f"column {name!r} has no {kind} here", path=source, line=line)


def _drawn(key: str, value: object, rng: np.random.Generator) -> Any:
    if not isinstance(value, Stated):
        return value
    if value.sd == 0:
        return np.array([value.mean])
    try:
        drawn = inference.draw(value.mean, value.sd, support=value.support, size=DRAWS, seed=rng)
    except data.InputError as error:
        raise data.InputError(f"{_flag(key)}: {error.cause}") from None
    return np.concatenate([[value.mean], drawn])


def _parameters(method: Method) -> dict[str, inspect.Parameter]:
    return {name: p for name, p in inspect.signature(method).parameters.items() if name != "rng"}


def _flag(name: str) -> str:
    return name.upper() if name in _ARGUMENTS else "--" + name.replace("_", "-")
