"""What a stock is made of besides its tables: indices, fleets, gear and units."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args

import pandas as pd
from pydantic import Field, model_validator

from .._common import InputError, Validated, unknown_name
from ._frames import (
    TableError,
    age_labels,
    by_age,
    by_name,
    clean_name,
    frame_from_dict,
    frame_to_dict,
)

IndexKind = Literal["numbers", "spawning_biomass", "total_biomass", "exploitable_biomass"]
Positive = Annotated[float, Field(gt=0)]
Spread = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class Units(Validated):
    """Labels for the results. Numbers times weight is biomass, with no hidden factor."""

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
    """

    name: str
    values: pd.DataFrame = dataclasses.field(repr=False)
    _: dataclasses.KW_ONLY
    timing: float = 0.5
    plus_group: bool = False
    kind: IndexKind = "numbers"
    fleet: str | None = None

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
        normal = {"name": name, "values": values, "timing": float(self.timing)}
        self.__dict__.update(normal, plus_group=bool(self.plus_group))

    @property
    def ages(self) -> tuple[int, ...]:
        """Its ages; empty for a biomass index."""
        return tuple(age_labels(self.values)) if self.kind == "numbers" else ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Index) and index_to_dict(self) == index_to_dict(other)

    def __reduce__(self) -> tuple[Callable[..., "Index"], tuple[dict[str, Any]]]:
        return index_from_dict, (index_to_dict(self),)


def index_to_dict(index: Index) -> dict[str, Any]:
    """An index as JSON-safe data."""
    return {**vars(index), "values": frame_to_dict(index.values)}


def index_from_dict(stored: dict[str, Any]) -> Index:
    """Undo `index_to_dict`."""
    return Index(**{**stored, "values": frame_from_dict(stored["values"])})
