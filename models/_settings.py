"""What a model is built from, apart from its stock."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypedDict, get_args

from pydantic import BeforeValidator, Field, model_validator

from ..data import TOTAL, InputError, Lengths, Samples, Stock
from ..data._common import Settings, overlaid, unknown_name, validated
from ._penalties import Penalties
from ._presets import LATEST, PRESETS, Preset, Release
from ._priors import Prior
from ._sample_settings import check_samples, chosen_for_samples
from ._sharing import CatchSettings, CompositionForm, Groups, IndexSettings, check_ages
from ._tables import abundance_tables
from .processes._catchability import CatchabilityWalk
from .processes._forms import Form
from .processes._natural_mortality import NaturalMortality
from .processes._process import Process, Rate
from .processes._recruitment import Recruitment
from .processes._survival import ENDS, SurvivalDeviation

_FORMS: dict[str, type[Form]] = {
    "natural_mortality": NaturalMortality,
    "recruitment": Recruitment,
    "processes": Process,
}
# The settings that name indices and effort series.
BY_SERIES = ("catchability_drift", "catchability_walk", "density_dependence")
Start = Literal["free", "equilibrium", "unfished"]
Catch = Annotated[float, Field(ge=0)]
_USUAL = "true unless M is fixed and recruitment a random walk, which is SAM's model"


class ModelOptions(TypedDict, total=False):
    """The keywords of `build_model`; see `ModelSettings`."""

    defaults: Release
    longevity: float | None
    natural_mortality: str | NaturalMortality | type[NaturalMortality]
    m_trend: bool
    m_covariates: Sequence[str]
    recruitment: str | Recruitment | type[Recruitment]
    recruitment_ar1: bool | None
    survival_year_effect: bool | None
    processes: Sequence[str | Process | type[Process]]
    fbar: tuple[int, int] | None
    f_plateau_age: int | None
    vague_scale: bool
    survival_sd_groups: str | Sequence[str | int]
    catches: Mapping[str, Mapping[str, Any]]
    indices: Mapping[str, Mapping[str, Any]]
    biology_years: int
    catchability_drift: Sequence[str]
    catchability_walk: Sequence[str]
    density_dependence: Sequence[str]
    observation_errors: Literal["lognormal", "student-t"]
    age_correlation: bool | None
    total_catch: bool | None
    compositions: CompositionForm | Literal["unused"] | None
    survival_error: bool | None
    length_class: float | None
    start: Start | None
    equilibrium_catch: float | Mapping[str, float] | None
    penalties: Mapping[str, Any] | None
    tag_recaptures: Literal["abundance", "mortality", "unused"]
    production: Literal["schaefer", "fox", "pella-tomlinson"] | None
    priors: Mapping[str, Prior | float | Mapping[str, Any]] | None
    form_attributes: Mapping[str, Mapping[str, Any]]


class ModelSettings(Settings):
    """The ``[model]`` and ``[priors]`` tables of ``stock.toml``, and keywords of `build_model`."""

    _table = "model"

    defaults: Annotated[Release, BeforeValidator(str)] = Field(
        default=LATEST, description="the release whose defaults the model and its advice take"
    )
    natural_mortality: str = Field(
        default="estimated", description="fixed, estimated, constant, lorenzen or tretyak"
    )
    longevity: float | None = Field(
        default=None, ge=1, le=300, description="the greatest age seen, which gives M its prior"
    )
    m_trend: bool = Field(default=False, description="let log M follow a straight line over time")
    m_covariates: tuple[str, ...] = Field(
        default=(), description="columns of the covariates table that log M follows"
    )
    recruitment: str = Field(
        default="beverton-holt",
        description="beverton-holt, ricker, hockey-stick, mean or random-walk",
    )
    recruitment_ar1: bool | None = Field(
        default=None, description=f"correlate the deviations of successive year classes; {_USUAL}"
    )
    survival_year_effect: bool | None = Field(
        default=None, description=f"add survival deviations that persist for years; {_USUAL}"
    )
    processes: tuple[str, ...] = Field(
        default=(), description="the names of your own subclasses of Process, in Python"
    )
    fbar: tuple[int, int] | None = Field(
        default=None,
        description="first and last age of mean F; by default those of the middle 80% of the catch",
    )
    f_plateau_age: int | None = Field(
        default=None,
        description="the age from which F is level; by default the last but one, or the oldest "
        "that a survey sees",
    )
    vague_scale: bool = Field(
        default=False,
        description="assume next to nothing of catchability and the first year, as SAM",
    )
    survival_sd_groups: Groups = Field(
        default=(), description='ages that share the sd of survival, as in ["2-6", "7+"]'
    )
    catches: dict[str, CatchSettings] = Field(
        default={}, description="by fleet, or total: ages that share F or an sd, and more"
    )
    indices: dict[str, IndexSettings] = Field(
        default={}, description="by index: ages that share catchability or an sd, and more"
    )
    biology_years: int = Field(
        default=10, ge=1, description="recent years of weights, maturity and M behind steepness"
    )
    catchability_drift: tuple[str, ...] = Field(
        default=(), description="indices and effort series whose catchability has a trend"
    )
    catchability_walk: tuple[str, ...] = Field(
        default=(), description="indices and effort series whose catchability is a random walk"
    )
    density_dependence: tuple[str, ...] = Field(
        default=(), description="indices and effort series whose catchability follows abundance"
    )
    observation_errors: Literal["lognormal", "student-t"] = Field(
        default="lognormal", description="lognormal, or student-t to give outliers less weight"
    )
    age_correlation: bool | None = Field(
        default=None, description=f"correlate the errors of neighbouring ages in a year; {_USUAL}"
    )
    total_catch: bool | None = Field(
        default=None,
        description="fit catch at age as a precise total weight and a composition; true with "
        "survival deviations and lognormal errors",
    )
    compositions: CompositionForm | Literal["unused"] | None = Field(
        default=None,
        description="the errors of the samples' compositions: dirichlet-multinomial (the default), "
        "multinomial or logistic-normal; or unused, to fit numbers at age in their place",
    )
    survival_error: bool | None = Field(
        default=None,
        description="a process error in survival; true unless most years have only totals",
    )
    length_class: float | None = Field(
        default=None,
        gt=0,
        description="narrower classes of length are joined up to this width, in cm; by default a "
        "fortieth of l_infinity",
    )
    start: Start | None = Field(
        default=None,
        description="the first year's numbers: free; unfished; or at equilibrium with an earlier "
        "F, which is the default where most years have lengths or totals alone",
    )
    equilibrium_catch: Catch | dict[str, Catch] | None = Field(
        default=None, description="the yearly landings before the first year, by fleet if several"
    )
    penalties: Penalties | None = Field(
        default=None, description="ASAP's, for recruitment, the first year's numbers and F"
    )
    tag_recaptures: Literal["abundance", "mortality", "unused"] = Field(
        default="abundance",
        description="abundance (tags measure numbers at release, as in SAM), mortality (tagged "
        "fish die at Z until they are recaptured) or unused",
    )
    production: Literal["schaefer", "fox", "pella-tomlinson"] | None = Field(
        default=None,
        description="schaefer, fox or pella-tomlinson, which is the default without age data",
    )
    priors: dict[str, Prior] = Field(
        default={}, description="priors by parameter name, in place of the defaults"
    )
    # Set by skrei when a form is given as an instance, so it has no description to show a user.
    form_attributes: dict[str, dict[str, Any]] = Field(default={})

    @model_validator(mode="before")
    @classmethod
    def _forms_by_name(cls, given: Any) -> Any:
        """Take a form or a process that is given as a class or an instance."""
        if not isinstance(given, Mapping):
            return given
        given = dict(given)

        def named(setting: str, form: Any) -> Any:
            if not issubclass(form if isinstance(form, type) else type(form), _FORMS[setting]):
                return form
            name = form._register()
            if isinstance(form, Form) and vars(form):
                own = {f"{setting}.{name}": form._attributes()}
                given["form_attributes"] = given.get("form_attributes", {}) | own
            return name

        for setting in _FORMS.keys() & given.keys():
            chosen = given[setting]
            if setting == "processes":
                listed = chosen if isinstance(chosen, list | tuple) else [chosen]
                given[setting] = [named(setting, one) for one in listed]
            else:
                given[setting] = named(setting, chosen)
        return given

    @property
    def _preset(self) -> Preset:
        return PRESETS[self.defaults]

    def _for_samples(self, stock: Stock) -> Self:
        """The settings with a choice of whether the stock's samples are fitted, and how."""
        return self.model_copy(update=chosen_for_samples(self, stock))

    def _samples(self, stock: Stock) -> tuple[Samples, ...]:
        """Those that are fitted, once that has been chosen."""
        return () if self.compositions == "unused" else stock.samples

    def _series(self, own: Samples) -> CatchSettings | IndexSettings:
        return self._catch(str(own.fleet)) if own.is_catch else self._index(own.name)

    def _composition(self, own: Samples) -> str:
        return str(self._series(own).composition or self.compositions)

    def _length_errors(self, own: Lengths) -> str:
        series = self._catch(own.name) if own.timing is None else self._index(own.name)
        usual = None if self.compositions == "unused" else self.compositions
        return series.composition or usual or "dirichlet-multinomial"

    @property
    def _starts_settled(self) -> bool:
        """Whether the first year's numbers are those of an equilibrium."""
        return self.start in ("equilibrium", "unfished")

    def _completed(self, has_ages: bool) -> Self:
        """The settings with a choice for each process that was left open."""
        walks = self.recruitment == "random-walk"
        is_sams = walks and self.natural_mortality == "fixed"
        usual = has_ages and self._preset.persistent_processes and not is_sams
        chosen = {
            "recruitment_ar1": usual and not walks,
            "survival_year_effect": usual and self.survival_error is not False,
            "age_correlation": usual,
            "total_catch": usual
            and self._preset.fits_total_catch
            and self.survival_year_effect is not False
            and self.observation_errors == "lognormal",
        }
        return self.model_copy(update={k: v for k, v in chosen.items() if getattr(self, k) is None})

    @property
    def _vagueness(self) -> float:
        """The factor on the sds of the priors of catchability and of the first year."""
        return 4.0 if self.vague_scale else 1.0

    def _catch(self, fleet: str) -> CatchSettings:
        """A fleet's own settings, or else those of ``total``."""
        return self.catches.get(fleet) or self.catches.get(TOTAL) or CatchSettings()

    def _index(self, name: str) -> IndexSettings:
        return self.indices.get(name) or IndexSettings()

    @property
    def _catchability_sd(self) -> float:
        """Of its prior. Dozens of them, each around the same first guess, say much of scale."""
        return max(4.0 * self._vagueness, self._preset.catchability_sd)

    def _check_series(self, stock: Stock) -> None:
        """Refuse settings for series, ages or years that the stock does not have."""
        check_samples(chosen := self._for_samples(stock), stock)
        if self.total_catch and self.observation_errors != "lognormal":
            raise InputError(f"total_catch cannot have {self.observation_errors} errors")
        plateau = () if self.f_plateau_age is None else (self.f_plateau_age,)
        for name, given in (("fbar", self.fbar or ()), ("f_plateau_age", plateau)):
            if (
                given
                and stock.ages
                and not stock.ages[0] <= given[0] <= given[-1] <= stock.ages[-1]
            ):
                raise InputError(
                    f"{name} is {'-'.join(map(str, given))}, but the stock's ages run from "
                    f"{stock.ages[0]} to {stock.ages[-1]}"
                )
        for name in (name for setting in BY_SERIES for name in getattr(self, setting)):
            if name not in (tables := abundance_tables(stock)):
                raise unknown_name("index or effort series", name, tables)
        indices = {index.name: index.ages for index in stock.indices}
        for one in (one for one in chosen._samples(stock) if not one.is_catch):
            first, last = one.ages or (stock.ages[0], stock.ages[-1])
            indices[one.name] = tuple(range(first, last + 1))
        for measured in (one for one in stock.lengths if one.timing is not None):
            indices[measured.name] = indices.get(measured.name) or stock.ages
        for name, own in self.indices.items():
            if name not in indices:
                raise unknown_name("index in [model.indices]", name, indices)
            own._check(f"indices.{name}", indices[name])
        for name, catch in self.catches.items():
            if name not in (fleets := (TOTAL, *stock.fleets)):
                raise unknown_name("fleet in [model.catches]", name, fleets)
            if name != TOTAL and stock.has_ages and name not in stock._apart:
                cause = f"[model.catches] names {name!r}, whose catch is not known apart"
                raise InputError(cause, remedy=f"Name it {TOTAL}")
            catch._check(f"catches.{name}", stock.ages)
            if catch.f is not None and self.f_plateau_age is not None:
                raise InputError(f"give f_plateau_age or catches.{name}.f, not both")
        spans = (group.ages for group in self.survival_sd_groups)
        check_ages("survival_sd_groups", spans, stock.ages[1:])

    def _check_processes(self, stock: Stock) -> None:
        """Refuse a user's process that has nothing to act on."""
        rates = get_args(Rate) if stock.has_ages else ("catchability",)
        tables = abundance_tables(stock)
        for name in self.processes:
            process = self._form("processes", name)
            if self.processes.count(name) > 1:
                raise InputError(f"the process {name!r} is given twice")
            if (rate := getattr(process, "acts_on", None)) not in rates:
                cause = f"the process {name!r} acts on {rate!r}, which this model does not have"
                raise InputError(cause, remedy=f"Set acts_on to {' or '.join(map(repr, rates))}")
            if rate == "catchability" and not tables:
                raise InputError(f"the process {name!r} needs an index or an effort series")
            if isinstance(process.series, str) or (process.series and rate != "catchability"):
                remedy = 'It is for catchability alone, and is a list, as in ["survey"]'
                raise InputError(f"series of {name!r} is {process.series!r}", remedy=remedy)
            for series in set(process.series) - tables.keys():
                raise unknown_name("index or effort series", series, tables)

    def _form(self, setting: str, name: str | None = None) -> Any:
        """The form that ``natural_mortality`` or ``recruitment`` names, or one of ``processes``."""
        name = name or getattr(self, setting)
        return _FORMS[setting]._named(name, self.form_attributes.get(f"{setting}.{name}"))

    def _forms(self) -> list[Form]:
        """All that the settings refer to by name."""
        own = (self._form("processes", name) for name in self.processes)
        return [self._form("recruitment"), self._form("natural_mortality"), *own]

    def _processes(self, rate: Rate) -> list[Process]:
        """Those that act on one rate: the built-in ones, and then the user's."""
        walking = enumerate(dict.fromkeys(self.catchability_walk))
        every = [
            *(SurvivalDeviation(end) for end in ENDS if self.survival_year_effect),
            *(CatchabilityWalk(series, row) for row, series in walking),
            *(self._form("processes", name) for name in self.processes),
        ]
        return [process for process in every if process.acts_on == rate]

    @property
    def kind(self) -> str:
        """``age-structured`` or ``production``."""
        return "production" if self.production else "age-structured"

    def _recent_years(self, stock: Stock) -> tuple[int, ...]:
        return stock.years[-self.biology_years :]

    def describe(self) -> str:
        """The main choices, in a few words."""
        if self.production:
            return f"{self.production} surplus production"
        return f"age-structured, M {self.natural_mortality}, {self.recruitment} recruitment"


def resolve_settings(stock: Stock, overrides: Mapping[str, Any]) -> ModelSettings:
    """The settings of a stock's ``stock.toml``, with ``overrides`` in their place."""
    given = overrides.get("priors", stock.settings["model"].get("priors")) or {}
    if not isinstance(given, Mapping):
        raise InputError(f"priors is {given!r}", remedy="Give priors by the name of the parameter")
    priors = {
        name: validated(Prior, prior, f"the prior for {name}")
        for name, prior in overlaid("priors", stock.settings["priors"], given).items()
    }
    return ModelSettings._resolve(stock.settings, {**overrides, "priors": priors})
