"""What a fit to lengths gives the advice: each draw's weights, growth and present selection."""

from typing import NamedTuple

import numpy as np

from ...data import Growth
from ...models import Floats
from ...models._arrays import Values
from ...models.deterministic._ogive import Ogive
from ...models.observations._selection import OF_THE_CATCH, OF_THE_STOCK, Selection
from ...models.population._draws import Draws
from ...models.processes._growth import LengthAtAge

_GROWTH = {"l_infinity": "L-infinity", "k": "K", "t0": "t0", "cv": "the CV of length at age"}
# The data have had their say in a parameter whose sd is below this share of its prior's.
_NARROWED = 0.7


def fitted_tables(draws: Draws, fleet_f: Floats) -> dict[tuple[str, str | None], Floats]:
    """The tables that follow from length, by draw and age, under their name and any fleet's.

    ``fleet_f`` is by fleet, draw and age, and weighs the fleets' tables in that of the whole catch.
    """
    found: dict[tuple[str, str | None], Floats] = {}
    for name in (name for name in OF_THE_STOCK if name in draws.variables):
        found[name, None] = draws.get(name)
    for name in (name for name in OF_THE_CATCH if name in draws.variables):
        by_fleet = draws.get(name).swapaxes(0, 1)
        found |= {(name, fleet): own for fleet, own in zip(draws.fleets, by_fleet, strict=True)}
        found[name, None] = np.average(by_fleet, 0, fleet_f + 1e-300)
    return found


class DrawnGrowth(NamedTuple):
    """The growth of each draw, with `Growth`'s ``length``, ``l_infinity`` and ``exponent``."""

    sizes: LengthAtAge
    parameters: Values

    def length(self, age: Floats) -> Floats:
        """At the stock's ages plus a share of a year, with the draws on the last axis but one."""
        return np.asarray(self.sizes.mean(self.parameters, age - self.sizes.ages))

    @property
    def l_infinity(self) -> float:
        return float(np.median(self.parameters["growth_l_infinity"]))

    @property
    def exponent(self) -> float:
        return self.sizes.growth.exponent

    @property
    def cv(self) -> Floats:
        """By draw and age, in mid-year."""
        return np.asarray(self.sizes.cv(self.parameters, self.sizes.mean(self.parameters, 0.5)))

    @property
    def typical(self) -> Growth:
        """The curve of the parameters' medians."""
        names = ("l_infinity", "k", "t0", "shape")
        medians = {name: float(np.median(self.parameters[f"growth_{name}"])) for name in names}
        return self.sizes.growth.model_copy(update=medians)


class Measured:
    """Of the draws of one or several fits to the same lengths."""

    def __init__(self, parts: tuple[Draws, ...]) -> None:
        self._parts = parts
        self._selections = [Selection(part.stock, part.settings) for part in parts]
        sizes = self._selections[0].sizes
        drawn = {n: np.concatenate([p.parameters[n] for p in parts]) for n in sizes.priors()}
        self.growth = DrawnGrowth(sizes, drawn)

    def selection(self, fleet: str) -> Ogive:
        """The rising side of a fleet's selectivity in its last years, as a logistic curve."""
        ascents = []
        for part, selection in zip(self._parts, self._selections, strict=True):
            blocks = selection.curves[fleet]
            curve = blocks.in_length(blocks.block_of(part.stock.years[-1])).curve
            ascents.append(np.hstack(curve.ascent(part.parameters)))
        l50, spread = np.concatenate(ascents).T
        return Ogive(l50, spread)

    def has_lengths(self, fleet: str) -> bool:
        """Whether any that are of its catch, or of a fleet that selects alike, were fitted."""
        owner = self._selections[0].owner(fleet)
        return any(own.name == owner and len(own._shares) for own in self._parts[0].stock.lengths)

    def growth_note(self) -> str:
        """The growth that is used, and which of its figures the data have informed."""
        groups: dict[str, list[str]] = {}
        for name, word in _GROWTH.items():
            prior = self._parts[0].priors[f"growth_{name}"]
            draws = self.growth.parameters[f"growth_{name}"]
            sd = (np.log(draws) if prior.distribution == "lognormal" else draws).std()
            width = prior.sd or np.ptp(prior._support) / 12**0.5
            basis = "from the data" if sd < _NARROWED * width else "mostly from the priors"
            figure = f"{word} {np.median(draws):.3g}" + " cm" * (name == "l_infinity")
            groups.setdefault(basis if prior.value is None else "as given", []).append(figure)
        listed = "; ".join(f"{basis}, {', '.join(figures)}" for basis, figures in groups.items())
        return f"Growth is that of each draw. Its medians are: {listed}."
