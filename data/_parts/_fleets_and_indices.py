"""What a stock is made of besides its tables: indices, fleets, gear and units."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args

import pandas as pd
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .._common import InputError, Validated, unknown_name, validated
from ._frames import (
    TableError,
    age_labels,
    by_age,
    by_name,
    clean_name,
    frame_from_dict,
    frame_to_dict,
)
from ._trial_names import GearName, TrialFile

IndexKind = Literal["numbers", "spawning_biomass", "total_biomass", "exploitable_biomass"]
Positive = Annotated[float, Field(gt=0)]
Spread = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
_PRECISION = ("log_sd", "weighting")


class Units(Validated):
    """Labels for the results. Numbers times weight is biomass, with no hidden factor.

    Attributes
    ----------
    numbers
        Of fish, in catches and results. Tags depend on it.
    weight
        Of one fish.
    biomass
        Of numbers times weight.
    """

    numbers: str = "thousands"
    weight: str = "kg"
    biomass: str = "tonnes"


class Gear(Validated):
    """A trawl's cod end. Every figure is optional; each ``_sd`` is a standard deviation."""

    mesh_size: Positive | None = Field(default=None, description="Mesh size, mm.")
    selection_factor: Positive | None = Field(
        default=None, description="L50 over mesh size, in one unit."
    )
    selection_range: Positive | None = Field(default=None, description="L75 - L25, cm.")
    twine: Literal["manila", "nylon"] | None = Field(default=None, description="manila or nylon.")
    chafer: bool = Field(default=False, description="Whether a chafer covers the cod end.")
    l50: Positive | None = Field(default=None, description="Length at which half are retained, cm.")
    escape_survival: Share | None = Field(
        default=None, description="Share of escaping fish that live."
    )
    discard_survival: Share | None = Field(
        default=None, description="Share of discarded fish that live."
    )
    chafer_effect: Spread | None = Field(
        default=None, description="Share of L50 that a chafer takes away."
    )
    mesh_size_sd: Spread | None = None
    selection_factor_sd: Spread | None = None
    selection_range_sd: Spread | None = None
    l50_sd: Spread | None = None
    chafer_effect_sd: Spread | None = None
    trial: TrialFile | None = Field(
        default=None, description="A selectivity.nc, whose draws give the selection."
    )
    trial_gear: GearName | None = Field(default=None, description="Which gear of that trial.")

    @model_serializer(mode="wrap")
    def _as_released(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Earlier releases can open the fit of a gear that names no trial."""
        later = ("trial", "trial_gear")
        return {k: v for k, v in dump(self).items() if v is not None or k not in later}


class Fleet(Validated):
    """A fishery.

    Attributes
    ----------
    ages
        The first and last age that it catches; None for all.
    gear
        Its gear; None for the stock's.
    """

    ages: tuple[int, int] | None = None
    gear: Gear | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.ages is not None and self.ages[0] > self.ages[1]:
            raise ValueError("ages must be the first and the last, the younger first")
        return self


@dataclasses.dataclass(frozen=True, eq=False)
class Index:
    """A survey or a series of catch per unit effort.

    Attributes
    ----------
    name
        Unique within a stock.
    values
        Years by ages, NaN where missing. A biomass index has the one column ``"index"``.
    timing
        The middle of the survey, as a share of the year.
    plus_group
        Whether the last age holds all older fish.
    kind
        What it is proportional to: ``"numbers"`` at age, ``"spawning_biomass"``,
        ``"total_biomass"`` or ``"exploitable_biomass"``.
    fleet
        The fleet whose selectivity an exploitable biomass has; None for all fleets together.
    biomass_ages
        The first and last age that a biomass index holds; None for all.
    log_sd, weighting
        Like ``values``: the sd of each one's logarithm, and a factor on its precision.
    """

    name: str
    values: pd.DataFrame = dataclasses.field(repr=False)
    _: dataclasses.KW_ONLY
    timing: float = 0.5
    plus_group: bool = False
    kind: IndexKind = "numbers"
    fleet: str | None = None
    biomass_ages: tuple[int, int] | None = None
    log_sd: pd.DataFrame | None = dataclasses.field(default=None, repr=False)
    weighting: pd.DataFrame | None = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        name = clean_name(self.name, "an index")
        table = f"index {name!r}"
        if self.kind not in get_args(IndexKind):
            raise unknown_name("kind of index", str(self.kind), get_args(IndexKind))
        if not 0 <= self.timing <= 1:
            raise InputError(
                f"{table} has timing {self.timing}", remedy="Give a share of the year, from 0 to 1"
            )
        if self.fleet is not None and self.kind != "exploitable_biomass":
            raise InputError(f"{table} names a fleet, which only an exploitable_biomass index can")
        if self.kind == "numbers":
            values = by_age(self.values, table, gaps=True)
        else:
            values = by_name(self.values, table)
            if values.shape[1] > 1 or self.plus_group:
                raise TableError(f"{table} is of biomass, so it has one column and no ages", table)
            values.columns = pd.Index(["index"])
        if self.biomass_ages is not None:
            if self.kind == "numbers":
                raise InputError(f"{table} is of numbers at age, so its ages are its columns")
            self.__dict__["biomass_ages"] = validated(
                Fleet, {"ages": self.biomass_ages}, table
            ).ages
        for field in _PRECISION:
            if (given := getattr(self, field)) is not None:
                self.__dict__[field] = _like(values, given, f"{field} of {table}")
        normal = {"name": name, "values": values, "timing": float(self.timing)}
        self.__dict__.update(normal, plus_group=bool(self.plus_group))

    @property
    def ages(self) -> tuple[int, ...]:
        """Its ages; empty for a biomass index."""
        return tuple(age_labels(self.values)) if self.kind == "numbers" else ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Index) and index_to_dict(self) == index_to_dict(other)

    def __reduce__(self) -> tuple[Callable[..., Index], tuple[dict[str, Any]]]:
        return index_from_dict, (index_to_dict(self),)


def _like(values: pd.DataFrame, given: pd.DataFrame, table: str) -> pd.DataFrame | None:
    """A table on the years and ages of an index's values; None if it has none of them."""
    if values.columns.name == "age":
        own = by_age(given, table, gaps=True).reindex_like(values)
        return by_age(own, table) if own.notna().any(axis=None) else None
    if (own := by_name(given, table)).shape[1] > 1:
        raise TableError(f"{table} has several columns, and the index one", table)
    own = own.set_axis(values.columns, axis=1).reindex_like(values)
    return by_name(own, table) if own.notna().any(axis=None) else None


def index_to_dict(index: Index) -> dict[str, Any]:
    """An index as JSON-safe data. Fields that format 1 lacks are left out unless they are set."""
    fields = {k: v for k, v in vars(index).items() if v is not None or k == "fleet"}
    fields |= {"biomass_ages": list(index.biomass_ages)} if index.biomass_ages else {}
    return fields | {k: frame_to_dict(fields[k]) for k in ("values", *_PRECISION) if k in fields}


def index_from_dict(stored: dict[str, Any]) -> Index:
    """Undo `index_to_dict`."""
    fields = dict(stored)
    fields |= {k: frame_from_dict(stored[k]) for k in ("values", *_PRECISION) if k in stored}
    return Index(**fields)
