"""Length compositions: the fish that a fleet or a survey takes at each age, through the key."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, Lengths, Stock
from .._arrays import Tensor, Values
from ..population._state import AgeState, PopulationState
from ._sampled import Composition, sample_cells
from ._selection import Selection, class_starts
from ._series import Context, last_kept

# The share of any sample that is spread evenly over its classes, so that one stray or mistyped
# fish cannot bend the growth curve.
_STRAY = 0.002


class LengthComposition(Composition):
    """Its ``age`` column has the position of each class's lower edge in the stock's `Lengths`."""

    kind = "length_composition"
    _family = kind
    _lengths: Lengths
    _selection: Selection
    # Which of the classes that are fitted each class of the grid is in.
    _joining: Tensor

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        found, settings = [], context.settings
        for own in context.stock.lengths:
            starts, form = class_starts(own, context.stock, settings), settings._length_errors(own)
            if starts.size < 2:
                continue
            shares = own._shares.filter(context.stock.assessment_years, axis=0)
            joined = np.add.reduceat(shares.to_numpy(), np.append(0, starts[1:]), axis=1)
            shares = pd.DataFrame(joined, shares.index, starts)
            title = f"the lengths of {own._label}"
            if len(cells := sample_cells(shares, own._sizes, form, title, context)):
                found.append(series := cls(own._label, cells))
                series._prepare(own, starts, context)
                series._sampled_as(form, starts)
        return found

    def _prepare(self, own: Lengths, starts: Tensor, context: Context) -> None:
        assert context.selection is not None
        self._lengths, self._selection = own, context.selection
        edges = own.counts.columns.to_numpy()[starts]
        places = np.searchsorted(edges[1:], context.selection.sizes.middles)
        self._joining = np.equal.outer(places, np.arange(starts.size)).astype(float)
        if (np.diff(starts) > 1).any():
            context.note(
                f"The lengths of {own._label} are fitted in classes of "
                f"{np.median(np.diff(edges)):g} cm. Set length_class to try others."
            )

    @property
    def _owner(self) -> str:
        return self._lengths.name

    @property
    def _needs_fishing(self) -> bool:
        return self._owner not in self._selection.surveys

    def _amounts(self, state: PopulationState, parameters: Values) -> Tensor:
        assert isinstance(state, AgeState)
        years, rows = np.unique(self.years, return_inverse=True)
        names = self._selection.fleets if self._owner == TOTAL else (self._owner,)
        by_class: Tensor = sum(self._of_one(name, state, parameters, years) for name in names)
        return by_class[..., rows, np.searchsorted(self._classes, self.ages)]

    def _of_one(self, name: str, state: AgeState, parameters: Values, years: Tensor) -> Tensor:
        """By year and class, the fish of one fleet or survey."""
        selection, part, ages = self._selection, self._lengths.of, np.array(state.stock.ages)
        if self._needs_fishing:
            fish = state.catch_numbers(name)
            if part != "catch":
                landed = state.at_age("landed_fraction", name)
                fish = fish * (landed if part == "landings" else 1 - landed)
        else:
            fish = np.exp(state.log_numbers - selection.timing(name) * state.total_mortality)
        cells = np.repeat(years, ages.size), np.tile(ages, years.size)
        fish = state.at(fish, *cells)[..., np.arange(cells[0].size).reshape(years.size, -1)]
        blocks, found = selection.curves[name].block_of(years), 0.0
        for block in np.unique(blocks):
            key = self._joined(selection.selected(name, parameters, block, part)) + 1e-15
            share = key.sum(axis=-1, keepdims=True)
            key = (1 - _STRAY) * key + _STRAY * share / self._classes.size
            # What a fleet takes of an age is known from its F, and the curve only shares it out.
            key = key / share if self._needs_fishing else key
            own = fish * (blocks == block).astype(float)[:, None]
            found = found + own @ key
        return found

    def _joined(self, by_grid: Tensor) -> Tensor:
        return by_grid @ self._joining

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        lengths = [
            self._changed_to(own, rows) if own._label == self.name else own for own in stock.lengths
        ]
        return stock.replace(lengths=lengths)

    def _changed_to(self, own: Lengths, rows: pd.DataFrame) -> Lengths:
        cells = rows.pivot(index="year", columns="age", values="value")
        cells = cells.reindex(columns=range(own.counts.shape[1])).set_axis(
            own.counts.columns, axis=1
        )
        counts = pd.concat([own.counts.drop(cells.index, errors="ignore"), cells]).sort_index()
        sizes = own._sizes.reindex(counts.index).fillna(self._usual_size)
        return dataclasses.replace(own, counts=counts, sample_size=sizes)

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        kept = stock.between(stock.years[0], stock.assessment_years[-1] - years).lengths
        # A survey's may keep their lead on the catch, as its index does.
        seen = {
            own._label: () if own.timing is None else own._shares.index for own in stock.lengths
        }
        return {
            "lengths": [own._between(0, last_kept(stock, seen[own._label], years)) for own in kept]
        }

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        """A survey goes with its lengths. A fleet's go only if the stock has its catch at age."""
        found = {}
        for name in dict.fromkeys(own.name for own in stock.lengths):
            is_index = name in stock._index_names
            if stock._survey_timing(name) is not None or stock.catch_numbers is not None:
                found[name if is_index else cls._mention(name)] = stock.replace(
                    indices=[one for one in stock.indices if one.name != name],
                    samples=[one for one in stock.samples if one.is_catch or one.name != name],
                    lengths=[
                        own._between(0, -1) if own.name == name else own for own in stock.lengths
                    ],
                )
        return found

    @classmethod
    def _noun(cls) -> str:
        return "lengths"


def lower_edges(stock: Stock, table: pd.DataFrame) -> pd.Series[float]:
    """For observations with their labels, the length in cm of those that are classes of length."""
    edges = pd.Series(np.nan, table.index)
    for own in stock.lengths:
        rows = (table["kind"] == LengthComposition.kind) & (table["series"] == own._label)
        edges[rows] = own.counts.columns.to_numpy()[table["age"][rows]]
    return edges
