"""The totals and compositions of an ASAP file, with the weight that ASAP gives each."""

from typing import Any

import numpy as np
import pandas as pd

from .._formats._asap_fields import AsapCatch, AsapFile, AsapFleet, AsapIndex, AsapSelectivity
from .._parts._frames import TOTAL, runs
from .._parts._growth import Floats
from .._parts._samples import Samples
from ._asap_catch import Fished
from ._asap_source import AsapSource, Marks
from ._spreads import log_sd_of

# For a file that ends before it gives these.
_USUAL_CV, _USUAL_SIZE = 0.1, 50.0
# A sum of products is the total if it is this near.
_ROUNDING = 0.01


def fleet_name(file: AsapFile, position: int) -> str:
    """As the stock knows it: a lone fleet is the total."""
    return file.fleets[position].name if len(file.fleets) > 1 else TOTAL


def add_catch_samples(source: AsapSource, fished: list[Fished]) -> None:
    """Each fleet's landings, and its discards if ASAP's model has any."""
    file = source.file
    taken = {index.name.casefold() for index in file.indices}
    for position, (fleet, own) in enumerate(zip(file.fleets, fished, strict=True)):
        owner, ages = fleet_name(file, position), _fleet_ages(source, fleet)
        name = f"{owner} catch" if owner.casefold() in taken else owner
        released = np.nan_to_num(fleet.released)
        options: dict[str, Any] = {"of": "catch", "fleet": owner}
        shape, label = file.selectivities[fleet.blocks[-1]], f"catch of {fleet.name!r}"
        dying = released * fleet.release_mortality > 0
        if not source.sources.is_configured and (
            whole := _with_discards(source, fleet, own, dying)
        ):
            _add_catch(source, name, label, whole, ages, shape, options)
            continue
        if released.any():
            options |= {"of": "landings", "released": source.table(released).frame}
            options["release_mortality"] = fleet.release_mortality
        landed = fleet.landed._replace(total=own.landed)
        _add_catch(source, name, label, landed, ages, shape, options)
        _add_discards(source, fleet, name, dying, options)


def _fleet_ages(source: AsapSource, fleet: AsapFleet) -> Marks:
    """ASAP's, but for skrei's own model also any others that the total plainly holds."""
    ages, catch = _within(source, fleet.ages), fleet.landed
    weights = np.nan_to_num(catch.numbers * catch.weights)
    years = (weights > 0).any(axis=1) & (catch.total > 0)
    if source.sources.is_configured or not years.any():
        return ages
    inside, whole = (
        np.median(own.sum(axis=1)[years] / catch.total[years]) for own in (weights * ages, weights)
    )
    if not abs(whole - 1) < _ROUNDING < 1 - inside:
        return ages
    first, last = np.flatnonzero(ages | weights.any(axis=0))[[0, -1]] + 1
    source.assume(
        f"The total catch of {fleet.name!r} holds ages outside those that ASAP fits, "
        f"{1 - inside:.0%} of it in the median year. They are fitted too."
    )
    return _within(source, (first, last))


def _with_discards(
    source: AsapSource, fleet: AsapFleet, own: Fished, dying: Marks
) -> AsapCatch | None:
    """Landings and discards as one catch, if there are discards that no release would give."""
    landed, thrown = fleet.landed, fleet.discarded
    stated = (thrown.total > 0) & (thrown.emphasis > 0)
    if not (stated & ~dying.any(axis=1)).any():
        return None
    source.assume(
        f"Fleet {fleet.name!r} has discards that its release proportions and release mortality do "
        "not give. They are added to its landings, with the landings' sample sizes. Where they "
        "have no ages, they take those of their other years, or else of the landings."
    )
    numbers, weights, total = own.whole
    if landed.cv is None or thrown.cv is None:
        return landed._replace(numbers=numbers, weights=weights, total=total)
    parts = ((landed.cv, landed), (thrown.cv, thrown))
    sds = (np.nan_to_num(cv * one.total / np.sqrt(one.emphasis)) for cv, one in parts)
    return AsapCatch(numbers, weights, total, 1.0, np.hypot(*sds) / total, landed.sample_size)


def _add_discards(
    source: AsapSource,
    fleet: AsapFleet,
    name: str,
    dying: Marks,
    options: dict[str, Any],
) -> None:
    given, label = fleet.discarded, f"discard of {fleet.name!r}"
    ages = _within(source, fleet.ages)
    if not (given.total > 0).any():
        item = f"the precision of the {label} (its CVs, lambda and sample sizes)"
        source.leave_out(item, "there is none", matters=False)
    possible = (dying & ages).any(axis=1)
    why = "no released fish die then by the release proportions and mortality, as in ASAP"
    source.leave_years(f"the {label}", (given.total > 0) & ~possible, why, matters=True)
    if not dying.any():
        if fleet.release_mortality > 0:
            item = f"the release mortality of {fleet.name!r}"
            source.leave_out(item, "its release proportions are 0", matters=False)
        return
    source.assume(
        f"Fleet {fleet.name!r} discards by its release proportions and release mortality."
    )
    total = np.where(possible & (given.total > 0), given.total, np.nan)
    given = given._replace(total=total)
    # ASAP skips the ages at which none are released.
    name = "discards" if name == TOTAL else f"{name} discards"
    _add_catch(source, name, label, given, ages, None, options | {"of": "discards"}, dying)


def _add_catch(
    source: AsapSource,
    name: str,
    label: str,
    catch: AsapCatch,
    ages: Marks,
    shape: AsapSelectivity | None,
    options: dict[str, Any],
    possible: Marks | None = None,
) -> None:
    years = len(catch.total)
    if catch.cv is None or catch.sample_size is None:
        source.assume(
            f"The catch is taken to have a CV of {_USUAL_CV} and a sample size of {_USUAL_SIZE:g}."
        )
    cv = np.full(years, _USUAL_CV) if catch.cv is None else catch.cv
    size = np.full(years, _USUAL_SIZE) if catch.sample_size is None else catch.sample_size
    totals = _totals(source, f"the {label}", catch.total, cv, catch.emphasis)
    numbers = _inside(
        source, f"the {label}", catch.numbers, catch.total, ages, options["of"] != "discards"
    )
    kept = numbers if possible is None else numbers * possible
    _add(source, name, totals, numbers, kept, size, ages, shape, catch.weights, options)


def add_index_samples(source: AsapSource) -> None:
    """Those that ASAP fits, and that ``stock.toml`` does not name another file for."""
    if off := source.file.switched_off:
        item = f"index {', '.join(map(repr, off))}"
        source.leave_out(item, "its use flag is 0, as in ASAP", matters=False)
    given = {name.casefold() for name in source.sources.indices}
    for index in source.file.indices:
        item = f"index {index.name!r}"
        if index.name.casefold() in given:
            source.leave_out(item, "stock.toml names another file for it", matters=False)
        elif not index.selected.any():
            source.leave_out(item, "it selects no age", matters=True)
        elif not (index.total > 0).any():
            source.leave_out(item, "it has no value above 0", matters=False)
        else:
            _add_index(source, index)


def _add_index(source: AsapSource, index: AsapIndex) -> None:
    item, file = f"index {index.name!r}", source.file
    total = np.where(index.total > 0, index.total, np.nan)
    totals = _totals(source, item, total, index.cv, index.emphasis)
    first, last = np.flatnonzero(index.selected)[[0, -1]] + 1
    ages, numbers = _within(source, (first, last)), np.zeros(index.composition.shape)
    if index.has_ages and first < last:
        numbers = _inside(
            source, item, index.composition, total, _within(source, index.ages), False
        )
        if (unselected := ~index.selected & (numbers > 0).any(axis=0)).any():
            at = f"the composition of {item} at age {runs(source.ages[unselected].tolist())}"
            source.leave_out(at, "it does not select them", matters=False)
    elif (index.composition > 0).any():
        why = "it has one age" if index.has_ages else "its flag for ages is 0, as in ASAP"
        source.leave_out(f"the composition of {item}", why, matters=False)
    in_weight = index.composition_is_biomass and bool((numbers > 0).any())
    options = {
        "unit": "weight" if index.total_is_biomass else "numbers",
        "composition_unit": "weight" if in_weight else "numbers",
        # ASAP takes a month from its first day, and -1 for the mean of the year.
        "timing": None if index.month == -1 else (index.month - 1) / 12,
        "fleet": None if index.fleet is None else fleet_name(file, index.fleet),
    }
    weights = index.weights if index.total_is_biomass or in_weight else None
    source.used_matrices.update([] if weights is None else [index.matrix])
    shape = index.selectivity if index.fleet is None else None
    kept = numbers * index.selected
    _add(
        source, index.name, totals, numbers, kept, index.sample_size, ages, shape, weights, options
    )


def _within(source: AsapSource, ends: tuple[int, int]) -> Marks:
    ages = np.arange(1, len(source.ages) + 1)
    return (ends[0] <= ages) & (ages <= ends[1])


def _totals(
    source: AsapSource, item: str, total: Floats, cv: Floats, emphasis: float
) -> pd.DataFrame:
    """A lambda multiplies the precision. ASAP puts a CV of 100 in place of one of 0."""
    weightless = (total > 0) & ~((cv > 0) & (emphasis > 0))
    why = f"its {'CV' if emphasis > 0 else 'lambda'} is 0, so ASAP gives it no weight"
    source.leave_years(f"the total of {item}", weightless, why, matters=True)
    total = np.where(weightless, np.nan, total)
    sd = np.where(total > 0, log_sd_of(cv) / np.sqrt(emphasis), np.nan)
    return pd.DataFrame({"total": total, "log_sd": sd}, source.file.years)


def _inside(
    source: AsapSource, item: str, numbers: Floats, total: Floats, ages: Marks, matters: bool
) -> Floats:
    """The composition that ASAP reads, and zeros in place of the rest."""
    numbers = np.nan_to_num(numbers)
    bare = (numbers > 0).any(axis=1) & ~(total > 0)
    why = "it has no total, as in ASAP"
    source.leave_years(f"the composition of {item}", bare, why, matters=matters)
    if (outside := ~ages & (numbers > 0).any(axis=0)).any():
        at = f"the composition of {item} at age {runs(source.ages[outside].tolist())}"
        source.leave_out(at, "it is outside the ages of that series, as in ASAP", matters=False)
    return np.where(ages & ~bare[:, None], numbers, 0.0)


def _add(
    source: AsapSource,
    name: str,
    totals: pd.DataFrame,
    numbers: Floats,
    kept: Floats,
    size: Floats,
    ages: Marks,
    shape: AsapSelectivity | None,
    weights: Floats | None,
    options: dict[str, Any],
) -> None:
    """The fish of the sample that are not ``kept`` are at ages that the model cannot give."""
    share = kept.sum(axis=1) / numbers.sum(axis=1)
    totals["sample_size"] = np.where(share > 0, np.maximum(np.nan_to_num(size), 0) * share, np.nan)
    first, last = source.ages[ages][[0, -1]].tolist()
    composition = source.table(np.where((share > 0)[:, None], kept, np.nan)).frame.loc[
        :, first:last
    ]
    has_ages = first < last and bool((totals["sample_size"] > 0).any())
    if not (has_ages or (totals["total"] > 0).any()):
        return
    selectivity = None
    if shape is not None and first < last and not has_ages:
        curve = shape.starting_curve(ages.size)[ages]
        selectivity = tuple(curve) if curve.max() > 0 else None
        if selectivity and (shape.phase > 0).any():
            source.assume(
                f"{name!r} has no ages to show its selectivity, which is taken from its starting "
                "values unless the model's settings give it a form."
            )
    source.sources.samples[name] = Samples(
        name,
        totals,
        composition,
        ages=(first, last),
        weights=None if weights is None else source.table(weights).frame,
        selectivity=selectivity,
        **options,
    )
