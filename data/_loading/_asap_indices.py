"""The indices of an ASAP file as tables, for models that do not fit totals and compositions."""

from typing import Any

import numpy as np
import pandas as pd

from .._formats._asap_fields import BY_AGE, AsapIndex
from .._formats._table import SourceTable
from .._parts._growth import Floats
from ._asap_source import AsapSource, Marks
from ._names import INDEX
from ._spreads import Spread, log_sd_of

# Two sets of weights are in proportion if this share of their sum would make them so; files round.
_ALIKE = 0.005


def add_indices(source: AsapSource, biology: dict[str, Floats]) -> None:
    """Add those that ASAP fits, and that ``stock.toml`` does not name another file for."""
    given = {name.casefold() for name in source.sources.indices}
    for index in source.file.indices:
        if index.name.casefold() not in given and index.emphasis > 0 and index.selected.any():
            _add_index(source, index, biology)


def _add_index(source: AsapSource, index: AsapIndex, biology: dict[str, Floats]) -> None:
    selected = index.selected
    total = np.where((index.total > 0) & (index.cv > 0), index.total, np.nan)
    numbers = _numbers_at_age(index, _shares(index), total)
    if (numbers > 0).any():
        first, last = source.ages[selected][[0, -1]]
        frame = source.table(numbers).frame.loc[:, first:last]
        _add(source, index, frame, {}, plus_group=bool(selected[-1]))
    # A table can hold a sum of numbers only if it reaches the oldest age.
    elif (total > 0).any() and (index.total_is_biomass or selected[-1]):
        _add_totals(source, index, total, biology)


def _shares(index: AsapIndex) -> Floats:
    """The composition that ASAP fits, and zeros in place of the rest."""
    selected = index.selected
    if selected.sum() == 1 or not index.has_ages:
        return np.broadcast_to(selected * float(selected.sum() == 1), index.composition.shape)
    shares = np.where(selected & (index.sample_size > 0)[:, None], index.composition, 0.0)
    if index.composition_is_biomass:
        return np.where(shares == 0, 0.0, shares / index.weights)
    return shares


def _numbers_at_age(index: AsapIndex, shares: Floats, total: Floats) -> Floats:
    """The total shared out by the proportions; NaN where either is missing."""
    counted = np.nansum(shares * (index.weights if index.total_is_biomass else 1), axis=1)
    numbers = shares * (total / counted)[:, None]
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _add_totals(
    source: AsapSource, index: AsapIndex, total: Floats, biology: dict[str, Floats]
) -> None:
    """An index of the biomass of its ages, or of their numbers."""
    own, counted = index.selectivity, index.selected
    options: dict[str, Any] = {}
    is_fixed = own.form == BY_AGE and index.fleet is None and not (own.phase[counted] > 0).any()
    pattern = np.where(counted, own.initial if is_fixed else 1.0, 0.0)
    if index.total_is_biomass:
        weighed = counted & (index.weights > 0).any(axis=0)
        counted = weighed if weighed.any() else counted
        options, scale = _biomass(source, index, counted, pattern, biology)
        frame = pd.DataFrame({INDEX: total / scale}, source.file.years)
    else:
        frame = pd.DataFrame({int(source.ages[counted][0]): total}, source.file.years)
    _add(source, index, frame, options, plus_group=not index.total_is_biomass)


def _biomass(
    source: AsapSource,
    index: AsapIndex,
    counted: Marks,
    pattern: Floats,
    biology: dict[str, Floats],
) -> tuple[dict[str, Any], Floats]:
    """The kind of biomass that an index's own weights give, and the factor on it in each year."""
    file, (first, last) = source.file, np.flatnonzero(counted)[[0, -1]]
    options: dict[str, Any] = {"ages": (int(source.ages[first]), int(source.ages[last]))}
    kinds = {
        "total_biomass": biology["stock_weights"],
        "spawning_biomass": biology["stock_weights"] * biology["maturity"],
    }
    if index.fleet is not None:
        kinds = {"exploitable_biomass": file.fleets[index.fleet].landed.weights}
        options |= {"fleet": file.fleets[index.fleet].name} if len(file.fleets) > 1 else {}
    own, seen = np.nan_to_num(index.weights * pattern)[:, first : last + 1], index.total > 0
    scales, misfits = {}, {}
    for kind, weights in kinds.items():
        theirs = np.nan_to_num(weights)[:, first : last + 1]
        scales[kind] = own.sum(axis=1) / theirs.sum(axis=1)
        gaps = np.abs(own - scales[kind][:, None] * theirs).sum(axis=1) / own.sum(axis=1)
        misfits[kind] = np.nan_to_num(gaps[seen], nan=np.inf).max()
    kind = options["kind"] = min(misfits, key=misfits.__getitem__)
    scale = scales[kind] / scales[kind][seen].mean()
    is_in_proportion = misfits[kind] <= _ALIKE < np.ptp(scale[seen])
    return options, scale if is_in_proportion else np.ones(len(scale))


def _add(
    source: AsapSource,
    index: AsapIndex,
    frame: pd.DataFrame,
    options: dict[str, Any],
    *,
    plus_group: bool,
) -> None:
    sources, name = source.sources, index.name
    sources.add(INDEX, SourceTable(frame, source.path, plus_group=plus_group), name)
    # ASAP takes a month from its first day, and -1 for the mean of the year.
    timing = 0.5 if index.month == -1 else max(index.month - 1, 0) / 12
    sources.index_options[name] = options | {"timing": timing}
    precision = {"log_sd": np.where(index.cv > 0, log_sd_of(index.cv), np.nan)}
    if index.emphasis != 1:
        precision["weighting"] = np.full(len(frame), index.emphasis)
    for measure, values in precision.items():
        table = SourceTable(pd.DataFrame({measure: values}, frame.index), source.path)
        sources.own_spreads.append(Spread(INDEX, name, measure, table))
