"""The flags of ``skrei advise`` that state a forecast, and how their text is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from ..data import InputError
from ._options import parse_range

_AVERAGE = "--average-years"


def _flag(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The forecast", show_default=False)


def _repeated(text: str) -> Any:
    return _flag(f"{text} May be repeated.")


IntermediateYear = Annotated[
    bool | None,
    _flag(
        "Without one, the advice is for the year after the last catch.",
        "--intermediate-year/--no-intermediate-year",
    ),
]
IntermediateLandings = Annotated[float | None, _flag("Landings in the intermediate year.")]
IntermediateFleets = Annotated[str | None, _flag("Its fishing by fleet, as for --fleet-option.")]
AverageYears = Annotated[
    list[str] | None, _repeated("The years of the means, as 2016-2018 or maturity=2009-2018.")
]
AtAge = Annotated[
    list[str] | None, _repeated("Values by age, as maturity=0,0.4,1 or maturity:2025=0,0.4,1.")
]
Recruitment = Annotated[str | None, _flag("curve, resampled or geometric-mean.")]
RecruitmentYears = Annotated[str | None, _flag("The years to resample or average, as 2009-2018.")]
Recruits = Annotated[list[str] | None, _repeated("A year's recruits, as 2025=150000.")]
BiasCorrection = Annotated[
    bool | None,
    _flag(
        "Without it, errors in survival have a median of 1, as in SAM.",
        "--survival-bias-correction/--no-survival-bias-correction",
    ),
]
Landings = Annotated[list[float] | None, _repeated("Landings to add to the options.")]
LastQuota = Annotated[float | None, _flag("The quota of the year before the advice year.")]
LastAdvice = Annotated[float | None, _flag("The catch that was advised for that year.")]
QuotaChange = Annotated[
    list[float] | None, _repeated("An option: the last quota changed, as -0.2.")
]
AdviceChange = Annotated[list[float] | None, _repeated("An option: the last advice changed.")]
SsbTarget = Annotated[
    list[str] | None, _repeated("An SSB to leave: a weight, b_lim, b_pa, b_trigger or unchanged.")
]
SsbProbability = Annotated[float | None, _flag("The probability of reaching it. Default: 0.5.")]
FCap = Annotated[float | None, _flag("The most F that an --ssb-target may take.")]
FleetOption = Annotated[
    list[str] | None, _repeated("An option by fleet, as trawl:catch=5000,nets:effort=0.5.")
]


@contextmanager
def _reading(flag: str, text: str, example: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{flag} is {text!r}", remedy=f"Write it as in {example}") from None


def _add(found: dict[Any, Any], key: object, value: object, flag: str) -> None:
    if key in found:
        raise InputError(f"{flag} gives {key} twice")
    found[key] = value


def average_years(texts: list[str] | None) -> dict[str, tuple[int, int]] | None:
    """Years without a name are for whatever has none of its own."""
    found: dict[str, tuple[int, int]] = {}
    for text in texts or ():
        name, _, years = text.rpartition("=")
        _add(found, name.strip() or "its years", parse_range(years, _AVERAGE), _AVERAGE)
    if usual := found.pop("its years", None):
        found = dict.fromkeys(("biology", "selectivity"), usual) | found
    return found or None


def at_age(texts: list[str] | None) -> dict[str, Any] | None:
    """By table, and by year where one is named."""
    found: dict[str, Any] = {}
    for text in texts or ():
        with _reading("--at-age", text, "maturity=0,0.4,1 or maturity:2025=0,0.4,1"):
            key, listed = text.split("=")
            name, _, year = key.strip().partition(":")
            values = [float(one) for one in listed.split(",")]
            if year and isinstance(found.setdefault(name, {}), dict):
                _add(found[name], int(year), values, "--at-age")
            else:
                _add(found, name, values, "--at-age")
    return found or None


def recruits(texts: list[str] | None) -> dict[int, float] | None:
    """By year."""
    found: dict[int, float] = {}
    for text in texts or ():
        with _reading("--recruits", text, "2025=150000"):
            year, number = text.split("=")
            _add(found, int(year), float(number), "--recruits")
    return found or None


def fleet_limits(text: str, flag: str) -> dict[str, dict[str, float]]:
    """What each fleet takes."""
    found: dict[str, dict[str, float]] = {}
    with _reading(flag, text, "trawl:catch=5000,nets:effort=0.5"):
        for part in text.split(","):
            key, value = part.rsplit("=", 1)
            fleet, measure = key.rsplit(":", 1)
            _add(found, fleet.strip(), {measure.strip(): float(value)}, flag)
    return found
