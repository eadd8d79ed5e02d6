"""Which fish a series of samples counts: by year and age, on any scale."""

from functools import cached_property

import numpy as np

from ...data import TOTAL, Samples, Stock
from ...data._parts._sampled_weights import landed_share, sample_weights
from .._arrays import Floats, Tensor, Values
from .._settings import ModelSettings
from .._sharing import Block
from ..population._state import AgeState, PopulationState
from ..processes._catch import mean_survival
from ..processes._curves import Blocks, Owner
from ._selection import Selection
from ._series import Context


def catch_samples(stock: Stock, settings: ModelSettings, fleet: str) -> list[Samples]:
    """Those that are fitted of a fleet's catch; for the total, of any fleet's."""
    catches = [own for own in settings._samples(stock) if own.is_catch]
    return [own for own in catches if TOTAL in (fleet, own.fleet) or own.fleet == fleet]


def counted_ages(stock: Stock, own: Samples) -> Tensor:
    """The ages that a series counts."""
    first, last = own.ages or (stock.ages[0], stock.ages[-1])
    return np.arange(first, last + 1)


def known_block(own: Samples, ages: Tensor) -> Block:
    """The selectivity of a series that has no composition to show it: as given, or else level."""
    values = np.array(own.selectivity or np.ones(len(ages)))
    fixed = dict(zip(map(str, ages), (values / values.max()).tolist(), strict=True))
    return Block(form="by-age", fixed=fixed)


def selectivity_of(
    stock: Stock, name: str, blocks: tuple[Block, ...], ages: Tensor, plateau: int | None = None
) -> Blocks:
    """That of a fleet or a survey. By age it is level over the stock's two oldest ages."""
    level_from = stock.ages[-1] - 1 if plateau is None else plateau
    owner = Owner(name, ages, np.array(stock.ages), stock.assessment_years, level_from)
    return Blocks(owner, blocks)


def index_selectivities(
    stock: Stock, settings: ModelSettings, selection: Selection | None
) -> dict[str, Blocks]:
    """Of each index that has samples or lengths and no fleet, or whose settings give it one."""
    found = {} if selection is None else selection.of_indices()
    for index in (one for one in stock.indices if one.name not in found):
        if (blocks := settings._index(index.name).selectivity) and index.ages:
            ages = np.intersect1d(index.ages, stock.ages)
            found[index.name] = selectivity_of(stock, index.name, blocks, ages)
    for own in (
        one for one in settings._samples(stock) if one.fleet is None and one.name not in found
    ):
        ages = counted_ages(stock, own)
        usual = Block(form="by-age") if len(own._shares) else known_block(own, ages)
        blocks = settings._index(own.name).selectivity or (usual,)
        found[own.name] = selectivity_of(stock, own.name, blocks, ages)
    return found


class Sampling:
    """What a total and a composition of the same series have in common.

    Attributes
    ----------
    ages
        Those that it counts.
    selectivity
        An index's own, or that of its fleet. None for a catch, or if the fleet has F at age.
    """

    def __init__(self, own: Samples, context: Context) -> None:
        self.samples, self._stock, self.ages = own, context.stock, counted_ages(context.stock, own)
        self.selectivity: Blocks | None = None
        self._selection = context.selection
        if own.fleet is None:
            self.selectivity = context.index_selectivities[own.name]
        elif not own.is_catch:
            fleet = context.fleets[0] if len(context.fleets) == 1 else own.fleet
            self.selectivity = context.selectivities.get(fleet)
        # Whose selectivity at length gives the weights of an index.
        fleets = context.fleets
        self._selector = (
            own.name if own.fleet is None else fleets[0] if len(fleets) == 1 else own.fleet
        )

    def amounts(
        self, state: PopulationState, parameters: Values, years: Tensor, unit: str
    ) -> Tensor:
        """The numbers or weight caught, or open to the survey, with ``years`` by age last."""
        assert isinstance(state, AgeState)
        cells = np.repeat(years, self.ages.size), np.tile(self.ages, len(years))
        if self.samples.is_catch:
            numbers = state.at(state.catch_numbers(str(self.samples.fleet)), *cells)
            numbers = numbers * self._counted(state, *cells)
        else:
            numbers = state.at(self._alive(state), *cells) * self._selected(
                state, parameters, *cells
            )
        if unit == "weight":
            numbers = numbers * self._weights(state, parameters, *cells)
        return numbers[..., np.arange(cells[0].size).reshape(len(years), -1)]

    def _in_years(self, table: Floats, years: Tensor, ages: Tensor) -> Floats:
        """From a table of the stock's years and ages. A later year has the last one's values."""
        rows = np.minimum(years - self._stock.years[0], len(table) - 1)
        return np.asarray(table[rows, ages - self._stock.ages[0]])

    def _weights(self, state: AgeState, parameters: Values, years: Tensor, ages: Tensor) -> Tensor:
        """A year that is only projected has the projection's, unless an index has its own."""
        own, is_later = self.samples, years[-1] > self._stock.assessment_years[-1]
        if own.weights is not None and not (own.is_catch and is_later):
            return self._in_years(self._own_weights, years, ages)
        by_length = self.selectivity is not None and self.selectivity.is_by_length
        if by_length and self._selection and self._selection.follows("catch_weights"):
            return self._selection.in_cells(
                "catch_weights", self._selector, parameters, years, ages
            )
        table = state.at_age(own._weights_table, own.fleet if own.is_catch else None)
        return state.at(table, years, ages)

    def _counted(self, state: AgeState, years: Tensor, ages: Tensor) -> Tensor:
        """The share of the fish that the fleet kills."""
        own, selection = self.samples, self._selection
        if own.of == "catch" or not (selection and selection.follows("landed_fraction")):
            return self._in_years(self._share, years, ages)
        landed = state.at(state.at_age("landed_fraction", own.fleet), years, ages)
        return landed if own.of == "landings" else 1 - landed

    @cached_property
    def _own_weights(self) -> Floats:
        return sample_weights(self._stock, self.samples)

    @cached_property
    def _share(self) -> Floats:
        """Of the fish that the fleet kills."""
        landed = landed_share(self._stock, self.samples)
        return {"landings": landed, "discards": 1 - landed}.get(
            self.samples.of, np.ones(landed.shape)
        )

    def _alive(self, state: AgeState) -> Tensor:
        z, timing = state.total_mortality, self.samples.timing
        if timing is None:
            return state.numbers * mean_survival(z)
        return np.exp(state.log_numbers - timing * z)

    def _selected(self, state: AgeState, parameters: Values, years: Tensor, ages: Tensor) -> Tensor:
        if self.selectivity is not None:
            return self.selectivity.at(ages, parameters, years)
        # The small constant gives a year without fishing a level selectivity.
        rate = (
            state.fleet_mortality.get(self.samples.fleet or TOTAL, state.fishing_mortality) + 1e-12
        )
        return state.at(rate / rate.mean(axis=-1, keepdims=True), years, ages)
