"""Growth as parameters of a model, the aged fish that inform it, and the tables that follow."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import TOTAL, Stock
from .._arrays import Tensor
from .._priors import Prior
from ..observations._selection import OF_THE_CATCH, OF_THE_STOCK, Selection
from ._assembly import Assembly

# The share of the aged fish that may have any age, whatever their length.
_MISREAD = 0.01


def declare_growth(assembly: Assembly, stock: Stock, selection: Selection) -> None:
    """The parameters of length at age."""
    assembly.parameters.scalars(selection.sizes.priors())
    assembly.leads.append("growth_l_infinity")
    if stock.aged_fish is not None:
        _observe_aged_fish(assembly, stock.aged_fish, selection)
    for name in (name for name in selection.fleets if selection.owner(name) not in (name, TOTAL)):
        assembly.assumptions.append(
            f"The {name} fleet has no lengths, so it is given the selectivity of "
            f"{selection.owner(name)}."
        )


def _observe_aged_fish(assembly: Assembly, fish: pd.DataFrame, selection: Selection) -> None:
    """Each fish's age given its length, which holds however the lengths were selected.

    Numbers are taken to fall steadily with age (Piner and others 2016).
    """
    sizes, values = selection.sizes, assembly.parameters.values
    decline = assembly.parameters.scalar("aged_fish_decline", Prior.normal(0.3, 0.3))
    # Rounding makes the cost that of a table, however many fish there are.
    step = 10 ** np.floor(np.log10(sizes.growth.l_infinity / 50))
    fish = fish[fish["count"] > 0].assign(
        length=(fish["length"] / step * 2).round() * step / 2,
        timing=(fish["timing"] * 12).round() / 12,
    )
    ages, terms = np.arange(fish["age"].min(), fish["age"].max() + 1), []
    for timing, own in fish.groupby("timing"):
        counts = own.pivot_table("count", "length", "age", "sum").reindex(columns=ages).fillna(0.0)
        mean = sizes.at_any(values, ages + timing)
        sd = mean * sizes.cv(values, mean)
        scores = (counts.index.to_numpy()[:, None] - mean) / sd
        chances = pt.special.softmax(-(scores**2) / 2 - pt.log(sd) - decline * ages, axis=1)
        logs = pt.log((1 - _MISREAD) * chances + _MISREAD / ages.size)
        terms.append((counts.to_numpy() * logs).sum())
    pm.Potential("aged_fish", pt.stack(terms))


def start_selectivities(assembly: Assembly, stock: Stock, selection: Selection) -> None:
    """Start the search for the mode with each curve where its lengths lie."""
    start, coords = assembly.parameters.start, assembly.pymc.coords
    for own in (one for one in stock.lengths if len(one._shares)):
        quartile = selection.quartile(own)
        for name, value in {
            "selectivity_l50": quartile,
            "selectivity_peak": 1.2 * quartile,
        }.items():
            for place, label in enumerate(coords.get(f"{name}_label", ()) if name in start else ()):
                prior = assembly.parameters.priors[f"{name}[{label}]"]
                if label.startswith(own.name) and prior == selection.priors().get(
                    f"{name}[{label}]"
                ):
                    start[name][place] = value


class FittedBiology:
    """The biological tables by year and age: those that follow from length, and the stock's own."""

    def __init__(
        self, assembly: Assembly, stock: Stock, selection: Selection, rates: Mapping[str, Tensor]
    ) -> None:
        self._assembly, self._stock, self._selection, self._rates = (
            assembly,
            stock,
            selection,
            rates,
        )
        self._tables: dict[tuple[str, str | None], Tensor] = {}

    def __call__(self, table: str, fleet: str | None) -> Tensor:
        if not self._selection.follows(table):
            return self._stock.at_age(table, fleet)
        fleet = fleet if table in OF_THE_CATCH and fleet in self._selection.fleets else None
        if (table, fleet) not in self._tables:
            self._tables[table, fleet] = pt.as_tensor(self._derived(table, fleet))
        return self._tables[table, fleet]

    def _derived(self, table: str, fleet: str | None) -> Tensor:
        selection, values = self._selection, self._assembly.parameters.values
        years = np.array(self._stock.assessment_years)
        if table in OF_THE_STOCK:
            return selection.of_stock(table, values) * np.ones((years.size, 1))
        if fleet is None and len(selection.fleets) == 1:
            return self(table, selection.fleets[0])
        if fleet is None:
            rates = {name: self._rates[name] + 1e-30 for name in selection.fleets}
            return sum(f * self(table, name) for name, f in rates.items()) / sum(rates.values())
        curve = selection.curves[fleet]
        blocks = [selection.of_catch(table, fleet, values, k) for k in range(len(curve.years))]
        return pt.stack(blocks)[curve.block_of(years)]

    def record(self) -> None:
        """Keep the last year's tables, which the advice takes in place of the stock's."""
        assembly, selection = self._assembly, self._selection
        for table in filter(selection.follows, OF_THE_STOCK):
            assembly.record(table, self(table, None)[-1], "age")
        for table in filter(selection.follows, OF_THE_CATCH):
            by_fleet = pt.stack([self(table, fleet)[-1] for fleet in selection.fleets])
            assembly.record(table, by_fleet, "fleet", "age")
