"""Add a stock's series of observations to its model."""

import itertools
from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from ...data import InputError
from ...data._parts._frames import runs
from .._arrays import Tensor
from ..observations import AgeState, Lognormal, PopulationState, Series
from ..observations._catch import SCALING
from ..observations._kinds import series_of
from ..observations._sampled import Composition
from ..observations._sampling import index_selectivities
from ..observations._scatter import SHARED
from ..observations._series import Context, Latent, LogSeries
from ..processes._curves import Blocks
from ._assembly import Assembly


def observe_stock(
    assembly: Assembly,
    state: PopulationState,
    guess: PopulationState,
    fleets: tuple[str, ...],
    selectivities: Mapping[str, Blocks] | None = None,
) -> None:
    """Declare each series' parameters, and say that it observes ``state``."""
    note = assembly.assumptions.append
    surveys = index_selectivities(state.stock, assembly.settings, assembly.selection)
    context = Context(
        state.stock,
        assembly.settings,
        guess,
        fleets,
        note,
        selectivities or {},
        surveys,
        assembly.selection,
    )
    assembly.series = series_of(context)
    # Series of different kinds may share some parameters, so those are declared first.
    priors = {id(one): one.priors(guess) for one in assembly.series}
    every = {name: prior for own in priors.values() for name, prior in own.items()}
    kinds: dict[str, set[type]] = {}
    for one in (one for one in assembly.series if one._is_built_in()):
        for name in priors[id(one)]:
            kinds.setdefault(_family(name), set()).add(type(one))
    shared = {
        name: prior
        for name, prior in every.items()
        if name.startswith((f"{SHARED}_", SCALING)) or len(kinds.get(_family(name), ())) > 1
    }
    assembly.parameters.declare(shared)
    for _, group in itertools.groupby(assembly.series, type):
        alike = list(group)
        for latent in {own.name: own for s in alike if (own := s._latent())}.values():
            _add_states(assembly, latent, state)
        rest = {k: p for one in alike for k, p in priors[id(one)].items() if k not in shared}
        assembly.parameters.declare(rest)
        for series in alike:
            _observe(assembly, series, state)
    _record_selectivities(assembly, context)


def _record_selectivities(assembly: Assembly, context: Context) -> None:
    """Keep each block's selectivity by age, with 1 as its greatest value, for the report."""
    ages, curves = np.array(context.stock.ages), {}
    for owner, own in (*context.selectivities.items(), *context.index_selectivities.items()):
        for years in own.years if own.ages.size > 1 else ():
            curve = own.at(ages, assembly.parameters.values, np.full(ages.size, years[0]))
            curve = pt.as_tensor(curve) * np.isin(ages, own.ages)
            curves[f"{owner}: {runs(years)}"] = curve / curve.max()
    if curves:
        assembly.pymc.add_coord("block", list(curves))
        assembly.record("selectivity_at_age", pt.stack(list(curves.values())), "block", "age")


def _family(name: str) -> str:
    return name.partition("[")[0]


def _add_states(assembly: Assembly, latent: Latent, state: PopulationState) -> None:
    assert isinstance(state, AgeState)
    name, parameters = f"log_{latent.name}", assembly.parameters
    logs = parameters.values[name] = assembly.state(name, latent.start, latent.time)
    assembly.process(logs, *parameters.log_scale(latent.name, latent.prior))
    assembly.tied.append((logs, state.at(state.log_numbers, latent.years, latent.ages)))


def _observe(assembly: Assembly, series: Series, state: PopulationState) -> None:
    values = assembly.parameters.values
    in_logs = isinstance(series, LogSeries) or isinstance(series.errors(values), Lognormal)
    method = series._log_expected if in_logs else series.expected
    method = series._amounts if isinstance(series, Composition) else method
    expected: Tensor = pt.as_tensor(method(state, values))
    if expected.ndim == 0:
        expected = expected * np.ones(len(series.table))
    labels = series.table[["year", "age"]].assign(
        kind=series.kind, series=series.name, known_in=series._known_in(), value=series.values
    )
    if not series._is_built_in():
        _check_shape(assembly, series, expected)
    assembly.observe(labels.reset_index(drop=True), expected, series._errors_at(values, expected))


def _check_shape(assembly: Assembly, series: Series, expected: Tensor) -> None:
    """Refuse values by year, say, where one for each observation is needed."""
    free = assembly.pymc.free_RVs
    start = {variable: assembly.parameters.start[variable.name] for variable in free}
    shape = expected.shape.eval(start, on_unused_input="ignore", mode=Mode("py", None))
    if tuple(shape) != (len(series.table),):
        raise InputError(
            f"{series._mention(series.name)} has {len(series.table)} observations, but its "
            f"expected values have the shape {tuple(shape.tolist())}",
            remedy="Pick them with state.at(..., self.years)",
        )
