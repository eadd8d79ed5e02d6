"""Which lengths each fleet and survey selects, and the weights that follow from that."""

from functools import cached_property

import numpy as np

from ...data import TOTAL, Lengths, Stock
from ...data._parts._biology import follows_length
from .._arrays import Floats, Tensor, Values
from .._priors import Prior
from .._settings import ModelSettings
from .._sharing import Block
from ..processes._curves import Blocks, Owner, log_logistic
from ..processes._growth import FINEST, LengthAtAge, over_lengths

OF_THE_STOCK = ("stock_weights", "maturity")
OF_THE_CATCH = ("catch_weights", "landed_fraction", "landing_weights", "discard_weights")
MID_YEAR = 0.5


def class_starts(own: Lengths, stock: Stock, settings: ModelSettings) -> Tensor:
    """The positions, among a series' columns, at which the classes that are fitted start.

    Neighbours are joined while they stay within ``length_class``, and so is each empty end.
    """
    assert stock.growth is not None
    edges, starts = own.counts.columns.to_numpy(dtype=float), [0]
    widest = settings.length_class or FINEST * stock.growth.l_infinity
    for place in range(1, edges.size):
        end = edges[place + 1] if place + 1 < edges.size else 2 * edges[place] - edges[place - 1]
        if end - edges[starts[-1]] > widest * (1 + 1e-9):
            starts.append(place)
    seen = np.flatnonzero(own._shares.any())
    if not seen.size:
        return np.zeros(0, dtype=int)
    first, last = np.searchsorted(starts, seen[[0, -1]], "right") - 1
    return np.array(starts[first : last + 1])


class Selection:
    """A stock's growth, with a curve in length for each fleet, and each survey that has lengths.

    It holds no values, so it serves the fit and its draws alike. A fleet is named as its F is.
    """

    def __init__(self, stock: Stock, settings: ModelSettings) -> None:
        self._stock, self._settings = stock, settings
        edges = [own.counts.columns[class_starts(own, stock, settings)] for own in stock.lengths]
        self.sizes = LengthAtAge(stock, np.unique(np.concatenate(edges)))
        self.fleets = tuple(stock._apart) or (TOTAL,)
        self._measured = {own.name for own in stock.lengths}
        self.surveys = tuple(
            dict.fromkeys(
                own.name for own in stock.lengths if own.name not in (TOTAL, *self.fleets)
            )
        )

    def owner(self, name: str) -> str:
        """Whose curve a series has. A fleet without lengths has that of the best sampled one."""
        if name in self._measured or (name != TOTAL and name in self._settings.catches):
            return name
        fish = {own.name: own._sizes.sum() for own in self._stock.lengths}
        measured = [fleet for fleet in self.fleets if fleet in fish]
        return TOTAL if TOTAL in fish or not measured else max(measured, key=fish.__getitem__)

    def blocks(self, name: str) -> tuple[Block, ...]:
        """Those that the settings give a series, if they are curves."""
        settings, owner = self._settings, self.owner(name)
        own = settings._index(name) if name in self.surveys else settings._catch(owner)
        if name not in self.surveys and not own.selectivity:
            own = settings._catch(name)
        return () if any(one.form == "by-age" for one in own.selectivity) else own.selectivity

    def timing(self, name: str) -> float:
        """As a share of the year."""
        timing = self._stock._survey_timing(name) if name in self.surveys else None
        return MID_YEAR if timing is None else timing

    @cached_property
    def curves(self) -> dict[str, Blocks]:
        """By fleet and survey. The default is logistic."""
        ages, years, found = np.array(self._stock.ages), self._stock.assessment_years, {}
        for name in (*self.fleets, *self.surveys):
            owner = Owner(self.owner(name), ages, ages, years, 0, self.sizes, self.timing(name))
            found[name] = Blocks(owner, self.blocks(name) or (Block(form="logistic"),))
        return found

    def drives(self, name: str) -> bool:
        """Whether a series' selectivity at age may follow from its curve."""
        settings = self._settings
        own = settings._index(name) if name in self.surveys else settings._catch(name)
        return not any(block.form == "by-age" for block in own.selectivity)

    def of_indices(self) -> dict[str, Blocks]:
        """The curves of the indices whose totals they weigh. Numbers at age keep their own."""
        sampled = {own.name: own for own in self._settings._samples(self._stock)}
        tables = {index.name: index for index in self._stock.indices}
        found: dict[str, Blocks] = {}
        for name in filter(self.drives, self.surveys):
            if name in sampled:
                is_own = sampled[name].fleet is None
            elif (index := tables.get(name)) is None:
                continue
            elif index.ages:
                is_own = bool(self.blocks(name))
            else:
                is_own = index.kind == "exploitable_biomass" and index.fleet is None
            found |= {name: self.curves[name]} if is_own else {}
        return found

    @cached_property
    def discarding(self) -> dict[str, str]:
        """The fleets whose retention on board is fitted, each with the label of its parameters."""
        parts = {own.name for own in self._stock.lengths if own.of == "discards"}
        if self._stock.landed_fraction is None:
            samples = self._settings._samples(self._stock)
            parts |= {
                str(one.fleet) for one in samples if one.of == "discards" and one.released is None
            }
        else:
            parts |= {own.name for own in self._stock.lengths if own.of == "landings"}
        parts |= {name for name, own in self._settings.catches.items() if own.retention}
        return {
            fleet: fleet if fleet in parts else TOTAL
            for fleet in self.fleets
            if parts & {fleet, TOTAL}
        }

    def priors(self) -> dict[str, Prior]:
        """Of the curves of selectivity and of retention."""
        priors = {
            name: prior for own in self.curves.values() for name, prior in own.priors().items()
        }
        most = self.sizes.growth.l_infinity
        for label in self.discarding.values():
            priors[f"retention_l50[{label}]"] = Prior.normal(0.35 * most, 0.25 * most)
            priors[f"retention_slope[{label}]"] = Prior.lognormal(most / 50, 0.8)
        return priors

    def kept(self, fleet: str, parameters: Values) -> Tensor:
        """The share of each class that a fleet lands."""
        if (label := self.discarding.get(fleet)) is None:
            return np.ones(self.sizes.middles.size)
        middle, slope = (parameters[f"retention_{name}[{label}]"] for name in ("l50", "slope"))
        return np.exp(log_logistic(self.sizes.middles, middle, slope))

    def selected(self, name: str, parameters: Values, block: int, part: str = "catch") -> Tensor:
        """The share of each age that is in each class and is selected, in a block of years."""
        share = self.curves[name].in_length(block).by_length(parameters)
        if part != "catch" and name in self.discarding:
            kept = self.kept(name, parameters)
            share = share * (kept if part == "landings" else 1 - kept)
        return self.sizes.key(parameters, self.timing(name)) * share[..., None, :]

    def follows(self, table: str) -> bool:
        """Whether a biological table comes from here, in place of the stock's."""
        if table == "landed_fraction":
            return bool(self.discarding) and self._stock.landed_fraction is None
        return follows_length(self._stock, table)

    def of_stock(self, table: str, parameters: Values) -> Tensor:
        """By age on 1 January. Maturity is the share of the weight that is mature."""
        key, growth, middles = (
            self.sizes.key(parameters, 0.0),
            self.sizes.growth,
            self.sizes.middles,
        )
        if table == "stock_weights":
            return over_lengths(key, self.sizes.weights)
        return over_lengths(key * middles**growth.exponent, growth._maturity_of(middles))

    def of_catch(self, table: str, name: str, parameters: Values, block: int) -> Tensor:
        """By age, of what a fleet or a survey catches in a block of years."""
        part = {"landing_weights": "landings", "discard_weights": "discards"}.get(table, "catch")
        selected = self.selected(name, parameters, block, part)
        if table == "landed_fraction":
            return over_lengths(selected, self.kept(name, parameters)[..., None, :])
        return over_lengths(selected, self.sizes.weights)

    def in_cells(
        self, table: str, name: str, parameters: Values, years: Tensor, ages: Tensor
    ) -> Tensor:
        """As `of_catch`, for each of some ages in its year."""
        blocks, columns = self.curves[name].block_of(years), ages - self._stock.ages[0]
        return sum(
            self.of_catch(table, name, parameters, block)[..., columns]
            * (blocks == block).astype(float)
            for block in np.unique(blocks)
        )

    def rough(self) -> Floats:
        """A guess at selectivity by age: half at the lower quartile of the catch's lengths."""
        fleets = [own for own in self._stock.lengths if own.name not in self.surveys]
        quartiles = [self.quartile(own) for own in fleets if len(own._shares)]
        most = self.sizes.growth.l_infinity
        lengths = self.sizes.growth.length(self.sizes.ages + MID_YEAR)
        return np.asarray(
            np.exp(log_logistic(lengths, np.mean(quartiles or 0.4 * most), most / 20))
        )

    @staticmethod
    def quartile(own: Lengths) -> float:
        """The class that holds the lower quartile of a series' lengths."""
        return float(own.counts.columns.to_numpy()[(own._shares.mean().cumsum() >= 0.25).argmax()])
