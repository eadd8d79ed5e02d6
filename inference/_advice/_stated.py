"""The values by which a user states a forecast, and their checks against the stock."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...data import TOTAL, InputError, Stock
from ...data._common import Validated, unknown_name
from ...data._parts._contents import BIOLOGY, SHARES

if TYPE_CHECKING:
    from ._settings import AdviceSettings

SELECTIVITY, ALL_BIOLOGY = "selectivity", "biology"
# The discards are the catch less the landings, so their weights have no part.
AT_AGE = (*(name for name in BIOLOGY if name != "discard_weights"), SELECTIVITY)

Positive = Annotated[float, Field(gt=0)]
Draws = Annotated[int, Field(ge=1, le=20_000)]
Years = Annotated[int, Field(ge=2, le=500)]
NotNegative = Annotated[float, Field(ge=0)]
RecruitmentMethod = Literal["curve", "resampled", "geometric-mean"]
SsbPoint = Literal["b_lim", "b_pa", "b_trigger", "unchanged"]


def _listed(value: object) -> object:
    return (value,) if isinstance(value, int | float | str) else value


OneOrMore = BeforeValidator(_listed)


def _named_among(*known: str) -> AfterValidator:
    def check(table: Mapping[str, object]) -> Mapping[str, object]:
        for name in table.keys() - set(known):
            raise ValueError(str(unknown_name("table", name, known)))
        return table

    return AfterValidator(check)


def _for_all(value: object) -> object:
    return value if isinstance(value, Mapping) else dict.fromkeys((ALL_BIOLOGY, SELECTIVITY), value)


def _ssb_target(value: object) -> object:
    if value in get_args(SsbPoint) or (isinstance(value, int | float) and value > 0):
        return value
    raise ValueError('must be a positive weight, "b_lim", "b_pa", "b_trigger" or "unchanged"')


class FleetLimit(Validated):
    """What one fleet takes: a catch, landings, its own Fbar, or a multiple of its last effort."""

    catch: NotNegative | None = None
    landings: NotNegative | None = None
    fbar: NotNegative | None = None
    effort: NotNegative | None = None

    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give one of catch, landings, fbar and effort")
        return self


_ByAge = Annotated[tuple[NotNegative, ...], OneOrMore]
AverageYears = Annotated[
    dict[str, tuple[int, int]], BeforeValidator(_for_all), _named_among(ALL_BIOLOGY, *AT_AGE)
]
AtAge = Annotated[dict[str, dict[int, _ByAge] | _ByAge], _named_among(*AT_AGE)]
Changes = Annotated[tuple[Annotated[float, Field(ge=-1, le=5)], ...], OneOrMore]
SsbTargets = Annotated[
    tuple[Annotated[float | SsbPoint, BeforeValidator(_ssb_target)], ...], OneOrMore
]
# The settings that the long run, the hindcast and the closed loop do not follow, as if not given.
UNSTATED = {
    "average_years": {},
    "forecast_at_age": {},
    "forecast_recruitment": "curve",
    "recruits": {},
    "survival_bias_correction": True,
}


def years_within(stock: Stock, setting: str, start: int, end: int) -> range:
    """The years that a setting gives, which must be those of the assessment."""
    known = stock.assessment_years
    if not known[0] <= start <= end <= known[-1]:
        raise InputError(f"{setting} {start}-{end} is not a range within {known[0]}-{known[-1]}")
    return range(start, end + 1)


def check_forecast(
    stock: Stock, settings: AdviceSettings, has_ages: bool, fleets: Iterable[str]
) -> None:
    """Raise `InputError` for an assumption that does not suit the stock, or would not be used."""
    if not has_ages:
        by_age = UNSTATED | {"fleet_options": {}, "intermediate_fleets": {}}
        for name in (name for name, usual in by_age.items() if getattr(settings, name) != usual):
            raise InputError(f"a production model has no ages or fleets, so it takes no {name}")
        return
    for name, (start, end) in settings.average_years.items():
        years_within(stock, f"average_years of {name}", start, end)
        if name == SELECTIVITY and end > stock.years[-1]:
            raise InputError(f"{end} has no catch, so average_years cannot take its selectivity")
    if years := settings.forecast_recruitment_years:
        years_within(stock, "forecast_recruitment_years", *years)
    last = stock.assessment_years[-1]
    first_fished = max(stock.years[-1] + 1, last)
    ahead = max(settings._forecast_years, settings.rebuilding_years)
    end = first_fished + settings.intermediate_year + ahead
    for name, given in settings.forecast_at_age.items():
        by_year = given if isinstance(given, dict) else {first_fished: given}
        _check_years(f"forecast_at_age of {name}", by_year, first_fished, end)
        for values in by_year.values():
            _check_at_age(stock, name, values)
    _check_years("recruits", settings.recruits, last + 1 + stock.plus_group - len(stock.ages), end)
    known = list(fleets)
    for limits in (settings.intermediate_fleets, *settings.fleet_options.values()):
        for name in limits.keys() - set(known):
            if name in stock.fleets and known == [TOTAL]:
                raise InputError(
                    f"fleet {name!r} has no F of its own, as the catch is not split among fleets",
                    remedy="Give each fleet's landings or catch numbers",
                )
            raise unknown_name("fleet", name, known)


def _check_years(setting: str, years: Iterable[int], first: int, last: int) -> None:
    for year in (year for year in years if not first <= year <= last):
        raise InputError(f"{setting} has {year}, but the forecast can use only {first}-{last}")


def _check_at_age(stock: Stock, name: str, values: tuple[float, ...]) -> None:
    place, ages = f"forecast_at_age of {name}", stock.ages
    if len(values) not in (1, len(ages)):
        raise InputError(
            f"{place} has {len(values)} values",
            remedy=f"Give one for all ages, or one for each of ages {ages[0]}-{ages[-1]}",
        )
    if name in SHARES and max(values) > 1:
        raise InputError(f"{place} has {max(values):g}, but a share is at most 1")
    if name not in SHARES and max(values) == 0:
        raise InputError(f"{place} is zero at every age")
