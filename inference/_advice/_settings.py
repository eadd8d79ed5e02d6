"""The ``[advice]`` table of stock.toml, which is also the keyword options."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Literal, Self, TypedDict, get_args

from pydantic import BeforeValidator, Field, model_validator

from ...data import TOTAL, Stock
from ...data._common import Settings, unknown_name
from ...models import ModelSettings
from ...models._presets import PRESETS, Preset, Release
from .._trials._tried import check_trials
from ._mesh_settings import MeshSettings
from ._stated import (
    AtAge,
    AverageYears,
    Changes,
    Draws,
    FleetLimit,
    NotNegative,
    OneOrMore,
    Positive,
    RecruitmentMethod,
    SsbPoint,
    SsbTargets,
    Years,
    check_forecast,
    years_within,
)

Share = Annotated[float, Field(gt=0, lt=1)]
LimitMethod = Literal["good-recruitment", "lowest", "breakpoint", "unfished"]

LEAST_RECRUITMENT_YEARS = 5
_INTERMEDIATE = tuple(f"intermediate_{name}" for name in ("catch", "f", "landings", "fleets"))


def _b_lim(value: object) -> object:
    if value in (*get_args(LimitMethod), None) or (isinstance(value, int | float) and value > 0):
        return value
    raise ValueError(
        'must be a positive weight, "good-recruitment", "lowest", "breakpoint" or "unfished"'
    )


class AdviceSettings(Settings):
    """The ``[advice]`` table of ``stock.toml``, and the keywords of `advise`.

    Parameters
    ----------
    defaults
        The release whose advice to give. By default that of the model.
    b_lim
        A weight, ``"good-recruitment"``, ``"lowest"``, ``"breakpoint"`` or ``"unfished"``.
        By default it follows
        from the model and from the stock's history.
    b_pa, b_trigger, f_target
        Reference points to use as given. By default they are derived.
    spr
        The share of unfished SSB per recruit that ``f_spr`` leaves.
    risk
        The tolerated probability of SSB below Blim.
    max_f
        The most Fbar, per year, that can be exerted. A point beyond it does not exist.
    biology_years
        The first and last year of the long-term weights, maturity and M. By default the model's.
    recruitment_years
        The first and last year of the recruitment that sets the future level of the curve.
    extrapolate_recruitment
        Let recruitment go on rising beyond the largest SSB seen. By default it does not.
    fractile
        The quantile of the rule's catch that is advised. By default the median, and 0.35 for a
        production model.
    max_catch
        The most that is advised. By default the recent catch if the stock's scale is undetermined.
    recent_years
        The number of years averaged for selectivity, and for the forecast's biology.
    average_years
        The first and last year of the forecast's means, in place of ``recent_years``; or such
        years by ``"biology"``, ``"selectivity"`` or a table's name, such as ``"maturity"``.
    forecast_at_age
        The forecast's values by a table's name or ``"selectivity"``: one for each age, or such a
        list by year.
    forecast_recruitment, forecast_recruitment_years
        ``"curve"``; or ``"resampled"`` or ``"geometric-mean"``, with the first and last year to
        take. By default those are ``recruitment_years``, or else the last ten catch years.
    recruits
        Numbers at the first age, by the year in which they have that age.
    survival_bias_correction
        False gives the forecast's process errors in survival a median of 1, as SAM's have, and
        not a mean of 1.
    intermediate_year
        False for in-year advice, which is for the year after the last catch.
    intermediate_catch, intermediate_f, intermediate_landings, intermediate_fleets
        The catch, the Fbar or the landings of the intermediate year, or limits by fleet as in
        ``fleet_options``. By default status quo F.
    catches, fbars, landings
        More catch options.
    last_quota, last_advice, quota_changes, advice_changes
        Those of the year before the advice year; and options that change them by a share, as -0.2.
    ssb_targets, ssb_probability, f_cap
        Options that leave an SSB with that probability, at a median F of at most ``f_cap``. Each
        is a weight, ``"b_lim"``, ``"b_pa"``, ``"b_trigger"`` or ``"unchanged"``.
    fleet_options
        Options by name. Each gives some fleets a ``catch``, ``landings``, ``fbar`` or multiple of
        their ``effort``, as ``{"trawl": {"catch": 5000}}``. Other fleets keep their F.
    option_years
        The number of years for which the options are followed.
    catch_path
        One more option to follow: catches from the advice year on, of which the last is held.
    rebuilding_steps, rebuilding_years
        Beside a cut of over half: the years over which it is spread, and that the paths cover.
    assessment_sd, assessment_autocorrelation
        Of the log assessment error in the simulations.
    change_limit
        The share by which the standard capped rule lets the catch change in a year.
    simulation_draws, simulation_years
        The size of the simulations for Fmsy and Fp05.
    rule_draws, rule_years
        The size of the simulations of harvest rules.
    """

    _table = "advice"

    defaults: Annotated[Release, BeforeValidator(str)] | None = None
    b_lim: Annotated[float | LimitMethod | None, BeforeValidator(_b_lim)] = None
    b_pa: Positive | None = None
    b_trigger: Positive | None = None
    f_target: NotNegative | None = None
    spr: Share = 0.4
    risk: Share = 0.05
    max_f: Annotated[float, Field(ge=0.1, le=20)] = 5.0
    biology_years: tuple[int, int] | None = None
    recruitment_years: tuple[int, int] | None = None
    extrapolate_recruitment: bool | None = None
    fractile: Share | None = None
    max_catch: Positive | None = None
    recent_years: Annotated[int, Field(ge=1)] = 3
    average_years: AverageYears = Field(default_factory=dict)
    forecast_at_age: AtAge = Field(default_factory=dict)
    forecast_recruitment: RecruitmentMethod = "curve"
    forecast_recruitment_years: tuple[int, int] | None = None
    recruits: dict[int, Positive] = Field(default_factory=dict)
    survival_bias_correction: bool = True
    intermediate_year: bool = True
    intermediate_catch: NotNegative | None = None
    intermediate_f: NotNegative | None = None
    intermediate_landings: NotNegative | None = None
    intermediate_fleets: dict[str, FleetLimit] = Field(default_factory=dict)
    catches: Annotated[tuple[NotNegative, ...], OneOrMore] = ()
    fbars: Annotated[tuple[NotNegative, ...], OneOrMore] = ()
    landings: Annotated[tuple[NotNegative, ...], OneOrMore] = ()
    last_quota: NotNegative | None = None
    last_advice: NotNegative | None = None
    quota_changes: Changes = ()
    advice_changes: Changes = ()
    ssb_targets: SsbTargets = ()
    ssb_probability: Share = 0.5
    f_cap: Positive | None = None
    fleet_options: dict[str, dict[str, FleetLimit]] = Field(default_factory=dict)
    option_years: Annotated[int, Field(ge=1, le=50)] = 5
    catch_path: Annotated[tuple[NotNegative, ...], OneOrMore, Field(max_length=50)] = ()
    rebuilding_steps: Annotated[int, Field(ge=2, le=50)] = 3
    rebuilding_years: Annotated[int, Field(ge=2, le=50)] = 10
    assessment_sd: Annotated[float, Field(ge=0, le=2)] = 0.2
    assessment_autocorrelation: Annotated[float, Field(ge=0, lt=1)] = 0.4
    change_limit: Share = 0.2
    simulation_draws: Draws = 300
    simulation_years: Years = 100
    rule_draws: Draws = 1000
    rule_years: Years = 30

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = (self.intermediate_fleets, *self.fleet_options.values())
        asked = [*self.fbars, self.f_target or 0, self.intermediate_f or 0, self.f_cap or 0]
        asked += [limit.fbar or 0 for one in limits for limit in one.values()]
        if max(asked) > self.max_f:
            raise ValueError(f"an F of {max(asked):g} is above max_f, which is {self.max_f:g}")
        for name, point in (("b_pa", self.b_pa), ("b_trigger", self.b_trigger)):
            if isinstance(self.b_lim, float) and self.b_lim > (point or self.b_lim):
                raise ValueError(f"{name} is below b_lim")
        first, last = self.recruitment_years or (1, LEAST_RECRUITMENT_YEARS)
        if last - first + 1 < LEAST_RECRUITMENT_YEARS:
            raise ValueError(f"recruitment_years must span {LEAST_RECRUITMENT_YEARS} years or more")
        return self

    @model_validator(mode="after")
    def _all_used(self) -> Self:
        """No setting of the forecast is given in vain."""
        given = [name for name in _INTERMEDIATE if getattr(self, name) not in (None, {})]
        if len(given) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if given and not self.intermediate_year:
            raise ValueError(f"{given[0]} is given, but there is no intermediate_year")
        for name in ("quota", "advice"):
            if getattr(self, f"{name}_changes") and not getattr(self, f"last_{name}"):
                raise ValueError(f"{name}_changes need a last_{name} above zero")
        if not self.ssb_targets and (self.f_cap or self.ssb_probability != 0.5):
            raise ValueError("f_cap and ssb_probability apply to ssb_targets, which are not given")
        if self.forecast_recruitment_years and self.forecast_recruitment == "curve":
            raise ValueError(
                'forecast_recruitment_years need forecast_recruitment = "resampled" or '
                '"geometric-mean"'
            )
        return self

    @property
    def _forecast_years(self) -> int:
        """For how long the options are followed."""
        return max(self.option_years, len(self.catch_path))

    @property
    def _preset(self) -> Preset:
        assert self.defaults is not None
        return PRESETS[self.defaults]

    def _completed(self, model: ModelSettings) -> Self:
        """The settings with a choice for each that follows from the model."""
        preset = PRESETS[self.defaults or model.defaults]
        chosen = {
            "defaults": model.defaults,
            "extrapolate_recruitment": preset.extrapolate_recruitment,
            "fractile": preset.production_fractile if model.production else 0.5,
        }
        return self.model_copy(update={k: v for k, v in chosen.items() if getattr(self, k) is None})


class AdviceOptions(TypedDict, total=False):
    """The fields of `AdviceSettings`, as keywords."""

    defaults: Release | None
    b_lim: float | LimitMethod | None
    b_pa: float | None
    b_trigger: float | None
    f_target: float | None
    spr: float
    risk: float
    max_f: float
    biology_years: tuple[int, int] | None
    recruitment_years: tuple[int, int] | None
    extrapolate_recruitment: bool | None
    fractile: float | None
    max_catch: float | None
    recent_years: int
    average_years: tuple[int, int] | Mapping[str, tuple[int, int]]
    forecast_at_age: Mapping[str, float | Iterable[float] | Mapping[int, float | Iterable[float]]]
    forecast_recruitment: RecruitmentMethod
    forecast_recruitment_years: tuple[int, int] | None
    recruits: Mapping[int, float]
    survival_bias_correction: bool
    intermediate_year: bool
    intermediate_catch: float | None
    intermediate_f: float | None
    intermediate_landings: float | None
    intermediate_fleets: Mapping[str, Mapping[str, float]]
    catches: float | Iterable[float]
    fbars: float | Iterable[float]
    landings: float | Iterable[float]
    last_quota: float | None
    last_advice: float | None
    quota_changes: float | Iterable[float]
    advice_changes: float | Iterable[float]
    ssb_targets: float | SsbPoint | Iterable[float | SsbPoint]
    ssb_probability: float
    f_cap: float | None
    fleet_options: Mapping[str, Mapping[str, Mapping[str, float]]]
    option_years: int
    catch_path: float | Iterable[float]
    rebuilding_steps: int
    rebuilding_years: int
    assessment_sd: float
    assessment_autocorrelation: float
    change_limit: float
    simulation_draws: int
    simulation_years: int
    rule_draws: int
    rule_years: int


def check_settings(stock: Stock) -> None:
    """Raise `InputError` for a mistake in the stock's tables, before time is spent on a fit."""
    advice = AdviceSettings._resolve(stock.settings, {})
    for setting in ("biology_years", "recruitment_years"):
        if (years := getattr(advice, setting)) is not None:
            years_within(stock, setting, *years)
    check_forecast(stock, advice, stock.has_ages, (*stock.fleets, TOTAL))
    for name in MeshSettings._resolve(stock.settings, {}).fleets:
        if name not in (fleets := (*stock.fleets, TOTAL)):
            raise unknown_name("fleet in [mesh]", name, fleets)
    check_trials(stock, stock.settings["mesh"])
