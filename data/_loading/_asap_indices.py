"""Indices at age, and indices of totals, from the totals and compositions of an ASAP file."""

from typing import Any

import numpy as np
import pandas as pd

from .._formats._asap_fields import BY_AGE, AsapIndex
from .._formats._table import SourceTable
from .._parts._frames import runs
from .._parts._growth import Floats
from ._asap_source import AsapSource, Marks
from ._names import INDEX
from ._spreads import Spread, log_sd_of

# Totals without ages have a catchability of their own, which this many years with ages tie to the
# rest. More would count more of the data twice.
_OVERLAP = 5
# Two sets of weights are in proportion if this share of their sum would make them so; files round.
_ALIKE = 0.005


def add_indices(source: AsapSource, biology: dict[str, Floats]) -> None:
    """Add those that ASAP fits, and that ``stock.toml`` does not name another file for."""
    if off := source.file.switched_off:
        item = f"index {', '.join(map(repr, off))}"
        source.leave_out(item, "its use flag is 0, as in ASAP", matters=False)
    given = {name.casefold() for name in source.sources.indices}
    for index in source.file.indices:
        item = f"index {index.name!r}"
        if index.name.casefold() in given:
            source.leave_out(item, "stock.toml names another file for it", matters=False)
        elif not index.emphasis > 0:
            # ASAP still fits its composition, which skrei cannot do without the total.
            why = "its lambda is 0, so ASAP gives its totals no weight"
            source.leave_out(item, why, matters=index.has_ages)
        elif not index.selected.any():
            source.leave_out(item, "it selects no age", matters=True)
        else:
            _add_index(source, index, biology)


def _add_index(source: AsapSource, index: AsapIndex, biology: dict[str, Floats]) -> None:
    item, selected = f"index {index.name!r}", index.selected
    weightless = (index.total > 0) & ~(index.cv > 0)
    why = "its CV is 0, so ASAP gives its total no weight"
    source.leave_years(item, weightless, why, matters=True)
    total = np.where((index.total > 0) & ~weightless, index.total, np.nan)
    numbers = _numbers_at_age(index, _shares(source, index), total)
    aged = (numbers > 0).any(axis=1)
    unaged = ~np.isnan(total) & ~aged
    if index.total_is_biomass or (index.composition_is_biomass and aged.any()):
        source.used_matrices.add(index.matrix)
    if 0 <= index.month < 1:
        source.assume(
            "A month before 1, which ASAP puts in the year before, is taken as 1 January."
        )
    if aged.any():
        first, last = source.ages[selected][[0, -1]]
        frame = source.table(numbers).frame.loc[:, first:last]
        _add(source, index, index.name, frame, {}, plus_group=bool(selected[-1]))
        if first < last:
            source.assume("The CV of an index's total is taken for each age.")
    if not unaged.any():
        if not aged.any() and not weightless.any():
            source.leave_out(item, "it has no value above 0", matters=False)
    elif not (index.total_is_biomass or selected[-1]):
        ages = runs(source.ages[selected].tolist())
        why = f"it is one number for ages {ages}, and skrei fits such a sum only to the oldest age"
        source.leave_years(item, unaged, why, matters=True)
    elif aged.any():
        _add_totals_beside(source, index, total, numbers, biology)
    else:
        _add_totals(source, index, index.name, total, selected, biology)


def _shares(source: AsapSource, index: AsapIndex) -> Floats:
    """The composition that ASAP fits, and zeros in place of the rest."""
    item, selected = f"the composition of index {index.name!r}", index.selected
    given = (index.composition > 0) & (index.total > 0)[:, None]
    if selected.sum() == 1 or not index.has_ages:
        if given.any():
            why = "it has one age" if index.has_ages else "its flag for ages is 0, as in ASAP"
            source.leave_out(item, why, matters=False)
        return np.broadcast_to(selected * float(selected.sum() == 1), given.shape)
    if (outside := ~selected & given.any(axis=0)).any():
        ages = runs(source.ages[outside].tolist())
        source.leave_out(f"{item} at age {ages}", "it does not select them", matters=False)
    unsampled = (given & selected).any(axis=1) & ~(index.sample_size > 0)
    source.leave_years(item, unsampled, "its sample size is 0, as in ASAP", matters=False)
    bare = (index.composition > 0).any(axis=1) & ~(index.total > 0)
    source.leave_years(item, bare, "it has no total, as in ASAP", matters=False)
    shares = np.where(selected & ~unsampled[:, None], index.composition, 0.0)
    if index.composition_is_biomass:
        return np.where(shares == 0, 0.0, shares / index.weights)
    return shares


def _numbers_at_age(index: AsapIndex, shares: Floats, total: Floats) -> Floats:
    """The total shared out by the proportions; NaN where either is missing."""
    counted = np.nansum(shares * (index.weights if index.total_is_biomass else 1), axis=1)
    numbers = shares * (total / counted)[:, None]
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _add_totals_beside(
    source: AsapSource, index: AsapIndex, total: Floats, numbers: Floats, biology: dict[str, Floats]
) -> None:
    """A second index, for the years in which one that has ages has only a total."""
    aged, years = (numbers > 0).any(axis=1), np.arange(len(total))
    unaged = ~np.isnan(total) & ~aged
    gaps = np.abs(years[aged, None] - years[unaged]).min(axis=1)
    ties = np.isin(years, years[aged][np.argsort(gaps, kind="stable")[:_OVERLAP]])
    # A total counts its ages alike, so the young fish that the survey mostly misses are left out.
    shares = np.nan_to_num(numbers[aged])
    usual = (shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)
    counted = index.selected & np.logical_or.accumulate(usual >= usual.max() / 2)
    name = f"{index.name} total"
    source.assume(
        f"Index {index.name!r} has a total but no ages in {source.in_years(unaged)}. Those totals "
        f"are the index {name!r}, with those of {source.in_years(ties)} to set its scale."
    )
    _add_totals(source, index, name, np.where(unaged | ties, total, np.nan), counted, biology)


def _add_totals(
    source: AsapSource,
    index: AsapIndex,
    name: str,
    total: Floats,
    counted: Marks,
    biology: dict[str, Floats],
) -> None:
    """An index of the biomass of the ``counted`` ages, or of their numbers."""
    own = index.selectivity
    options: dict[str, Any] = {}
    is_fixed = own.form == BY_AGE and index.fleet is None and not (own.phase[counted] > 0).any()
    pattern = np.where(counted, own.initial if is_fixed else 1.0, 0.0)
    if index.total_is_biomass:
        weighed = counted & (index.weights > 0).any(axis=0)
        counted = weighed if weighed.any() else counted
        options, scale = _biomass(source, index, name, counted, pattern, biology)
        frame = pd.DataFrame({INDEX: total / scale}, source.file.years)
    else:
        frame = pd.DataFrame({int(source.ages[counted][0]): total}, source.file.years)
    is_exact = is_fixed and (index.total_is_biomass or np.ptp(pattern[np.argmax(counted) :]) == 0)
    if not is_exact and options.get("kind") != "exploitable_biomass":
        ages = runs(source.ages[counted].tolist())
        why = f"it has no ages to show it, so it is taken to count ages {ages} alike"
        source.leave_out(f"the selectivity of index {name!r}", why, matters=True)
    _add(source, index, name, frame, options, plus_group=not index.total_is_biomass)


def _biomass(
    source: AsapSource,
    index: AsapIndex,
    name: str,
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
    words, scale = kind.replace("_", " "), scales[kind] / scales[kind][seen].mean()
    if kind == "spawning_biomass":
        source.assume(f"By its weights, index {name!r} measures {words}, at the time of spawning.")
    if misfits[kind] > _ALIKE:
        source.leave_out(
            f"weight matrix {index.matrix + 1}, with any fixed selectivity, for index {name!r}",
            f"a biomass index cannot have weights of its own, so it is taken as {words}",
            matters=True,
            remedy=f'If another kind is nearer, set kind under [indices."{name}"] in stock.toml.',
        )
    elif np.ptp(scale[seen]) > _ALIKE:
        source.assume(
            f"Index {name!r} has weights of its own, in proportion to those of {words}: it is "
            f"divided by {scale[seen].min():.3g} to {scale[seen].max():.3g} to allow for them."
        )
        return options, scale
    return options, np.ones(len(scale))


def _add(
    source: AsapSource,
    index: AsapIndex,
    name: str,
    frame: pd.DataFrame,
    options: dict[str, Any],
    *,
    plus_group: bool,
) -> None:
    sources = source.sources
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
