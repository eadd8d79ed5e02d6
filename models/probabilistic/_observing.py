"""Add a stock's series of observations to its model."""

import itertools

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.mode import Mode

from ...data import InputError
from .._arrays import Tensor
from ..observations import AgeState, Lognormal, PopulationState, Series
from ..observations._catch import SCALING
from ..observations._kinds import series_of
from ..observations._scatter import SHARED
from ..observations._series import Context, Latent, LogSeries
from ._assembly import Assembly


def observe_stock(
    assembly: Assembly, state: PopulationState, guess: PopulationState, fleets: tuple[str, ...]
) -> None:
    """Declare each series' parameters, and say that it observes ``state``."""
    context = Context(state.stock, assembly.settings, guess, fleets, assembly.assumptions.append)
    assembly.series = series_of(context)
    # Series of different kinds may share some parameters, so those are declared first.
    priors = {id(one): one.priors(guess) for one in assembly.series}
    every = {name: prior for own in priors.values() for name, prior in own.items()}
    shared = {name: p for name, p in every.items() if name.startswith((f"{SHARED}_", SCALING))}
    assembly.parameters.declare(shared)
    for _, group in itertools.groupby(assembly.series, type):
        alike = list(group)
        for latent in {one.name: one for s in alike if (one := s._latent())}.values():
            _add_states(assembly, latent, state)
        rest = {k: p for one in alike for k, p in priors[id(one)].items() if k not in shared}
        assembly.parameters.declare(rest)
        for series in alike:
            _observe(assembly, series, state)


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
