"""The ``[mesh]`` table of stock.toml, which is also the keyword options of the mesh results."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self, TypedDict

from pydantic import Field, model_validator

from ...data import Gear
from ...data._common import Settings
from ...data._parts._trial_names import GearName, TrialFile
from ._stated import Draws, NotNegative, OneOrMore, Positive, Years


class MeshSettings(Settings):
    """The ``[mesh]`` table of ``stock.toml``, and the keywords of `mesh_scenarios`.

    Parameters
    ----------
    fleets
        The fleets that change. By default those that have a gear, or else all.
    present
        Figures of the present gear, in place of those fleets' own.
    l50, mesh_size, age_shift
        The scenarios, in cm, mm or years. Give one of the three at most.
    twine, chafer
        Of a new ``mesh_size``. By default as at present.
    selection_range
        Of the new gear, in cm. By default as at present.
    length_cv
        The coefficient of variation of length at age. A fit to lengths has its own.
    effort
        Multiples of present effort.
    years
        How long the landings are followed after the change.
    draws
        The most draws that are used. By default 1,000.
    trial
        A saved `SelectivityFit`. It gives the new gear, and the present one unless that has a
        trial or an ``l50`` of its own.
    trial_gear
        Gears of the trial, as the scenarios; or one, to give each ``mesh_size``.
    """

    _table = "mesh"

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
    draws: Draws | None = None
    trial: TrialFile | None = None
    trial_gear: Annotated[tuple[GearName, ...], OneOrMore] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(map(bool, (self.l50, self.mesh_size, self.age_shift))) > 1:
            raise ValueError("give only one of l50, mesh_size and age_shift")
        if not self.mesh_size and (self.twine is not None or self.chafer is not None):
            raise ValueError("twine and chafer describe a new mesh_size, which is not given")
        return self


class MeshOptions(TypedDict, total=False):
    """The fields of `MeshSettings`, as keywords."""

    fleets: str | Iterable[str]
    present: Gear | Mapping[str, Any] | None
    l50: float | Iterable[float]
    mesh_size: float | Iterable[float]
    age_shift: float | Iterable[float]
    twine: Literal["manila", "nylon"] | None
    chafer: bool | None
    selection_range: float | None
    length_cv: float
    effort: float | Iterable[float]
    years: int
    draws: int | None
    trial: str | PathLike[str] | None
    trial_gear: str | Iterable[str]
