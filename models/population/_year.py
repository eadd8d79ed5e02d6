"""One year of a projection, with or without ages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._arrays import Floats, Tensor, Values
from ._state import PopulationState, positions

if TYPE_CHECKING:
    from ._projector import Population


class Projection(NamedTuple):
    """What fishing brings in one year or, with years on the first axis, in several."""

    fbar: Floats
    catch: Floats
    landings: Floats
    ssb: Floats


@dataclass(frozen=True, eq=False)
class Transition:
    """What the random processes do in one year, by draw and any age.

    Attributes
    ----------
    factors
        On next year's numbers at age, recruits first; or on next year's biomass.
    plus_group
        A further factor on those fish of the plus group that were in it already.
    structure
        Next year's rates and weights; None if they stay as they are.
    catchability
        The year's deviations in log catchability, by their names among the parameters.
    recruits
        Next year's, in place of those from the curve and their factor.
    """

    factors: Floats | float = 1.0
    plus_group: Floats | float = 1.0
    structure: Any = None
    catchability: Mapping[str, Floats] = field(default_factory=dict)
    recruits: Floats | None = None


# A whole transition, or only its factors.
type Noise = Transition | Floats | float


class FishedYear(PopulationState):
    """The state of a projected stock in one year, which a `Series` observes as it does the fit's.

    Its arrays have draws and any ages, and no axis of years. Each is computed when it is first
    read, as a long simulation seldom needs the catch.

    Attributes
    ----------
    population, following
        The stock on 1 January, and on the next.
    catch, landed
        In weight, with and without discards.
    shortfall
        True in the draws that could not give the catch that was set.
    """

    catch: Floats
    landed: Floats
    following: Population

    def __init__(
        self,
        population: Population,
        fbar: Floats | float,
        noise: Noise = 1.0,
        year: int = 0,
        shortfall: Any = False,
    ) -> None:
        self.population, self.fbar, self.year, self.shortfall = population, fbar, year, shortfall
        self.transition = noise if isinstance(noise, Transition) else Transition(noise)

    @property
    def years(self) -> tuple[int, ...]:
        return (self.year,)

    def at(self, values: Tensor, years: Tensor, ages: Tensor | None = None) -> Tensor:
        rows = positions(years, self.years, "year")
        if ages is None:
            return values[..., None][..., rows]
        return values[..., positions(ages, self.stock.ages, "age")]

    def moved(self, parameters: Values) -> Values:
        """The fit's parameters, with the catchability that the processes give this year."""
        return {**parameters, **self.transition.catchability}

    @cached_property
    def outcome(self) -> Projection:
        return Projection(*np.broadcast_arrays(self.fbar, self.catch, self.landed, self.ssb))
