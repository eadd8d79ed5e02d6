"""The random future of each draw: every process, carried on from the draw's own last value."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._tables import abundance_tables
from ..processes._catchability import deviation_name
from ..processes._process import Effects, Rate
from ..processes._production import simulate_biomass
from ..processes._recruitment_process import simulate_recruitment
from ..processes._shocks import Shocks
from ..processes._survival import simulate_survival, with_deviation
from ._draws import Draws
from ._equilibrium import AgeStructure
from ._year import Transition


class Future:
    """Simulates ``years`` from the last that is estimated, for the draws of some fits end to end.

    A process's arrays are by year, draw and age. One that only some of the fits have is zero in the
    others.
    """

    def __init__(self, parts: Sequence[Draws], shocks: Shocks, years: int) -> None:
        self._parts, self._years = parts, years
        self._shocks = shocks.split([part.size for part in parts])

    def _each(self, simulate: Callable[..., Floats], *more: Sequence[Any]) -> Floats:
        runs = zip(self._parts, self._shocks, *more, strict=True)
        return np.concatenate([simulate(part, self._years, *rest) for part, *rest in runs], axis=1)

    def _effects(self, rate: Rate, series: str | None = None) -> Floats | None:
        """The processes' effect on a rate, for one year more; None if there are no such."""
        if not any(Effects(part, rate, series).processes for part in self._parts):
            return None
        return self._each(lambda part, *rest: Effects(part, rate, series).future(*rest))

    def _changes(self, rate: Rate) -> Floats | None:
        """As `_effects`, without the part that the stock's structure already has."""
        effects = self._effects(rate)
        return None if effects is None else effects - central_effect(self._parts, rate)

    def _catchability(self) -> list[dict[str, Floats]]:
        names = abundance_tables(self._parts[0].stock)
        paths = {deviation_name(name): self._effects("catchability", name) for name in names}
        return [
            {name: path[year] for name, path in paths.items() if path is not None}
            for year in range(self._years)
        ]

    def of_biomass(self) -> list[Transition]:
        """For a production model."""
        years = zip(np.exp(self._each(simulate_biomass)), self._catchability(), strict=True)
        return [Transition(factors, catchability=moved) for factors, moved in years]

    def of_ages(self, structures: Sequence[AgeStructure], level: Floats) -> list[Transition]:
        """``structures`` are those of each next year, and ``level`` is their curve's factor."""
        shift = np.log(level)[:, None] - central_effect(self._parts, "recruitment")
        shifts = np.split(shift, np.cumsum([part.size for part in self._parts])[:-1])
        recruits = self._each(simulate_recruitment, shifts)
        if (changes := self._changes("recruitment")) is not None:
            recruits += changes[1:]
        logs = np.concatenate([recruits, self._each(simulate_survival)], axis=-1)

        m, staying = structures[-1].natural_mortality, np.zeros(logs.shape[:2])
        if (changes := self._changes("natural_mortality")) is not None:
            m, moved = m * np.exp(changes[:-1]), zip(structures, np.exp(changes[1:]), strict=True)
            structures = [replace(s, natural_mortality=s.natural_mortality * x) for s, x in moved]
        if (deviations := self._effects("survival")) is not None:
            gains = m - with_deviation(m, deviations[:-1])
            logs[..., 1:] += gains[..., :-1]
            staying = gains[..., -1] - gains[..., -2]
        return list(
            map(
                Transition,
                np.exp(logs),
                np.exp(staying),
                structures,
                self._catchability(),
                strict=False,
            )
        )


def central_effect(parts: Sequence[Draws], rate: Rate) -> Floats:
    """The effect on a rate that the future varies about, by draw and age."""
    return np.concatenate([Effects(part, rate).centre() for part in parts])
