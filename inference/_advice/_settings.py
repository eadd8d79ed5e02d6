"""The ``[advice]`` and ``[mesh]`` tables of stock.toml, which are also the keyword options."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from ...data import Gear, Stock
from ...data._common import Validated, validated

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Draws = Annotated[int, Field(ge=1, le=20_000)]
Years = Annotated[int, Field(ge=2, le=500)]


def _listed(value: object) -> object:
    return (value,) if isinstance(value, int | float | str) else value


def _b_lim(value: object) -> object:
    if value in ("lowest", "breakpoint", None) or (isinstance(value, int | float) and value > 0):
        return value
    raise ValueError('must be a positive weight, "lowest" or "breakpoint"')


OneOrMore = BeforeValidator(_listed)


class AdviceSettings(Validated):
    """Options of the reference points, forecast and harvest rules; see docs/advice.md."""

    b_lim: Annotated[float | Literal["lowest", "breakpoint"] | None, BeforeValidator(_b_lim)] = None
    b_pa: Positive | None = None
    b_trigger: Positive | None = None
    f_target: NotNegative | None = None
    spr: Share = 0.4
    risk: Share = 0.05
    max_f: Annotated[float, Field(ge=0.1, le=20)] = 5.0
    biology_years: tuple[int, int] | None = None
    recent_years: Annotated[int, Field(ge=1)] = 3
    intermediate_catch: NotNegative | None = None
    intermediate_f: NotNegative | None = None
    catches: Annotated[tuple[NotNegative, ...], OneOrMore] = ()
    fbars: Annotated[tuple[NotNegative, ...], OneOrMore] = ()
    assessment_sd: Annotated[float, Field(ge=0, le=2)] = 0.2
    assessment_autocorrelation: Annotated[float, Field(ge=0, lt=1)] = 0.4
    change_limit: Share = 0.2
    simulation_draws: Draws = 300
    simulation_years: Years = 100
    rule_draws: Draws = 1000
    rule_years: Years = 30

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.intermediate_catch is not None and self.intermediate_f is not None:
            raise ValueError("give intermediate_catch or intermediate_f, not both")
        asked = (*self.fbars, self.f_target or 0, self.intermediate_f or 0)
        if max(asked) > self.max_f:
            raise ValueError(f"an F of {max(asked):g} is above max_f, which is {self.max_f:g}")
        if isinstance(self.b_lim, float) and self.b_lim > (self.b_pa or self.b_lim):
            raise ValueError("b_pa is below b_lim")
        return self


class MeshSettings(Validated):
    """Options of the mesh and effort scenarios; see docs/advice.md."""

    fleets: Annotated[tuple[str, ...], OneOrMore] = ()
    present: Gear | None = None
    l50: Annotated[tuple[Positive, ...], OneOrMore] = ()
    mesh_size: Annotated[tuple[Positive, ...], OneOrMore] = ()
    age_shift: Annotated[tuple[float, ...], OneOrMore] = ()
    twine: Literal["manila", "nylon"] | None = None
    chafer: bool | None = None
    selection_range: Positive | None = None
    length_cv: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    effort: Annotated[tuple[NotNegative, ...], OneOrMore, Field(min_length=1)] = (
        0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0,
    )  # fmt: skip
    years: Years = 20

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, (self.l50, self.mesh_size, self.age_shift))) > 1:
            raise ValueError("give only one of l50, mesh_size and age_shift")
        if not self.mesh_size and (self.twine is not None or self.chafer is not None):
            raise ValueError("twine and chafer describe a new mesh_size, which is not given")
        return self


Settings = TypeVar("Settings", AdviceSettings, MeshSettings)

# An option replaces the stock's own choice of any of its alternatives.
_ALTERNATIVES = (
    ({"intermediate_catch", "intermediate_f"}, set[str]()),
    ({"l50", "mesh_size", "age_shift"}, {"twine", "chafer"}),
)


def overlaid(stored: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """One table of settings with another laid over it."""
    for choices, dependent in _ALTERNATIVES:
        if choices & options.keys():
            stored = {k: v for k, v in stored.items() if k not in choices | dependent}
    return {**stored, **options}


def settings_for(model: type[Settings], stock: Stock, options: Mapping[str, Any]) -> Settings:
    """Lay options over the stock's own table, and validate the result."""
    table = "advice" if model is AdviceSettings else "mesh"
    return validated(model, overlaid(stock.settings.get(table, {}), options), f"[{table}]")


def check_settings(stock: Stock) -> None:
    """Raise `InputError` for a mistake in the stock's tables, before time is spent on a fit."""
    settings_for(AdviceSettings, stock, {})
    settings_for(MeshSettings, stock, {})
