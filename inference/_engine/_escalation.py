"""Sample a traced model, and try harder until it converges or the rounds run out."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...data import InputError
from ...models import Floats
from .._diagnostics import diagnose
from .._settings import SamplerSettings
from .._verdict import MAX_DIVERGENT_SHARE, MIN_ESS, Diagnostics
from ._bending import SHARES, WARPS
from ._labels import labelled
from ._nuts import Chains, LogDensity, joined, run_nuts
from ._split import LONG, SHORT, SplitChains
from ._system import TracedModel
from ._whitening import Frame, System, unwhiten

# Escalation never keeps more than this many times the first round's draws.
_MOST_DRAWS = 4
# A whitened posterior needs about 15 steps a draw. Capping them at 127 bounds the time of a fit.
_MAX_DEPTH = 7

NOT_QUICK = (
    "A normal approximation cannot follow the terms that were added in PyMC, so the model is "
    "sampled in full. That is slower than the quick fit that was asked for."
)


class Sampled(NamedTuple):
    """Points by chain and draw, in the order of the model's density, and how they were got."""

    points: Floats
    statistics: dict[str, Any]
    diagnostics: Diagnostics
    rounds: list[dict[str, Any]]
    seconds: dict[str, float]
    is_quick: bool


def sample(
    traced: TracedModel, settings: SamplerSettings, say: Callable[[str], None] | None = None
) -> Sampled:
    """Draw from the posterior. With ``say``, report progress through it and show a bar."""
    began = time.perf_counter()
    frame, is_peak = traced.laplace().optimum(traced.start)
    seconds = {"laplace": time.perf_counter() - began}
    rng = np.random.default_rng(settings.seed)
    quick = _approximate(traced, frame, is_peak, settings, rng) if settings.quick else None
    if quick is not None:
        points, statistics, diagnostics = quick
        rounds: list[dict[str, Any]] = []
    else:
        if settings.quick:
            warnings.warn(NOT_QUICK, stacklevel=3)
        points, statistics, diagnostics, rounds = _escalate(traced, frame, settings, rng, say)
    seconds["sample"] = time.perf_counter() - began - seconds["laplace"]
    points = traced.in_model_order(points)
    return Sampled(points, statistics, diagnostics, rounds, seconds, quick is not None)


def _points(system: System, frame: Frame, positions: Floats) -> Floats:
    def chain(draws: Floats) -> list[Floats]:
        own = system.fork()
        return [unwhiten(own, frame, position)[1][1:] for position in draws]

    with ThreadPoolExecutor() as threads:
        return np.array(list(threads.map(chain, positions)))


def _approximate(
    traced: TracedModel,
    frame: Frame,
    is_peak: bool,
    settings: SamplerSettings,
    rng: np.random.Generator,
) -> tuple[Floats, dict[str, Any], Diagnostics] | None:
    """Independent draws from the normal approximation; None if added terms rule it out."""
    noise = rng.standard_normal((settings.chains, min(settings.draws, 250), frame.centre.size))
    frame = _best_bent(traced, frame, rng)
    points = _points(traced.system, frame, noise)
    if not np.isfinite(points).all():
        raise InputError(
            "the Laplace approximation reaches parameters at which the model cannot be evaluated",
            remedy="Fit without the quick option",
        )
    if not _follows_added_terms(traced, frame, points.reshape(-1, frame.centre.size)):
        return None
    diagnostics = Diagnostics(
        converged=is_peak,
        max_rhat=None,
        min_ess_bulk=None,
        min_ess_tail=None,
        divergences=0,
        draws=noise[..., 0].size,
        problems=() if is_peak else ("The search for the posterior's peak did not end at one.",),
        remedy="" if is_peak else "Fit without the quick option, which needs no peak.",
    )
    return points, {}, diagnostics


def _follows_added_terms(traced: TracedModel, frame: Frame, draws: Floats) -> bool:
    if traced.added.untraced and not (
        traced.has_all_rows and all(np.isfinite(traced.in_pymc(point)[0]) for point in draws)
    ):
        return False
    if not traced.added.traced:
        return True
    noise = np.random.default_rng(0).standard_normal((1, 200, frame.centre.size))
    noise[..., : len(frame.slopes)] = 0
    (states_alone,) = _points(traced.system, frame, noise)
    quadratics = traced.quadratics
    return quadratics.are_smooth(traced.inputs, draws) and quadratics.hold(
        traced.inputs, frame.centre, states_alone
    )


def _escalate(
    traced: TracedModel,
    frame: Frame,
    settings: SamplerSettings,
    rng: np.random.Generator,
    say: Callable[[str], None] | None,
) -> tuple[Floats, dict[str, Any], Diagnostics, list[dict[str, Any]]]:
    # In few dimensions the same acceptance allows longer steps, which diverge more easily.
    accept = settings.target_accept or (0.95 if traced.states < 120 else 0.8)
    tune, draws = settings.tune, settings.draws
    most = _MOST_DRAWS * settings.draws
    kept: list[Chains] = []
    rounds: list[dict[str, Any]] = []
    action = "start from the Laplace approximation"
    # The length of split HMC's paths; None for NUTS.
    turns = SHORT if _may_split(traced, settings) else None
    if turns:
        frame = _best_bent(traced, frame, rng)
        frame = _recentred(traced, frame, _split(traced, frame, settings, rng).warm_up(tune))
    while True:
        frame = _best_bent(traced, frame, rng)
        if say:
            say(f"Sampling, round {len(rounds) + 1} of at most {settings.max_rounds}: {action}")
        if turns:
            chains = _split(traced, frame, settings, rng)
            chains.warm_up(tune // 2)
            kept.append(chains.draw(draws, turns, say is not None))
        else:
            run = _run(traced, frame, settings, rng, accept, tune, draws, say is not None)
            kept.append(Chains(_points(traced.system, frame, run.positions), run.statistics))
        points, statistics = joined(kept)
        diagnostics = _judge(traced, points, statistics)
        rounds.append(
            {
                "action": action,
                "sampler": "split HMC" if turns else "NUTS",
                "target_accept": None if turns else accept,
                "draws": points.shape[1],
                "steps_per_draw": float(kept[-1].statistics["n_steps"].mean()),
                "divergences": diagnostics.divergences,
                "max_rhat": diagnostics.max_rhat,
                "min_ess_bulk": diagnostics.min_ess_bulk,
                "min_ess_tail": diagnostics.min_ess_tail,
            }
        )
        if diagnostics.converged or len(rounds) == settings.max_rounds:
            return points, statistics, diagnostics, rounds

        have = points.shape[1]
        diverged = diagnostics.divergences > MAX_DIVERGENT_SHARE * diagnostics.draws
        ess = min(diagnostics.min_ess_bulk or 0.0, diagnostics.min_ess_tail or 0.0)
        frame = _recentred(traced, frame, points)
        if not diverged and ess * most / have > 1.5 * MIN_ESS and have < most:
            # The draws are sound, only too few: keep them.
            wanted = have * max(1.3, 1.5 * MIN_ESS / ess)
            action, draws = "re-centre and add draws", int(min(wanted, most)) - have
        elif turns:
            turns = LONG if turns == SHORT and not diverged else None
            action = f"re-centre and start afresh with {'longer paths' if turns else 'NUTS'}"
            kept, draws = [], max(settings.draws // 2, 10) if turns else settings.draws
        else:
            action, kept = "re-centre, shorten the steps and start afresh", []
            accept, tune = 1 - (1 - accept) / 3, 2 * settings.tune
            draws = min(most, have if ess > MIN_ESS else 2 * have)


def _may_split(traced: TracedModel, settings: SamplerSettings) -> bool:
    """Split HMC runs inside the kernels, so it cannot call PyMC."""
    wants_nuts = settings.target_accept or traced.assembly.settings.defaults == "0.1"
    return not (wants_nuts or traced.added.untraced)


def _split(
    traced: TracedModel, frame: Frame, settings: SamplerSettings, rng: np.random.Generator
) -> SplitChains:
    return SplitChains(traced.system, frame, rng.spawn(settings.chains), settings.cores)


def _run(
    traced: TracedModel,
    frame: Frame,
    settings: SamplerSettings,
    rng: np.random.Generator,
    accept: float,
    tune: int,
    draws: int,
    progress: bool,
) -> Chains:
    def make_density() -> LogDensity:
        own = traced.system.fork()
        return lambda position: traced.whitened(own, frame, position)

    # Compile here: an error in one of nutpie's threads loses its traceback.
    make_density()(np.zeros(frame.centre.size))
    return run_nuts(
        make_density,
        lambda chain_rng: chain_rng.standard_normal(frame.centre.size),
        seed=int(rng.integers(2**63)),
        chains=settings.chains,
        tune=tune,
        draws=draws,
        target_accept=accept,
        progress=progress,
        cores=settings.cores,
        max_depth=_MAX_DEPTH,
    )


def _judge(traced: TracedModel, points: Floats, statistics: dict[str, Any]) -> Diagnostics:
    density, names = traced.density, [*traced.parameters, *traced.assembly.monitored]
    tree = {
        "posterior": labelled(density.values(names, traced.in_model_order(points)), density.model),
        "sample_stats": labelled(statistics, density.model),
    }
    return diagnose(xr.DataTree.from_dict(tree), names)


def _best_bent(traced: TracedModel, frame: Frame, rng: np.random.Generator) -> Frame:
    """The frame with the bend whose gradients are most like those of a standard normal."""
    positions = rng.standard_normal((24, frame.centre.size))

    def misfit(trial: Frame) -> float:
        errors = np.array([traced.whitened(traced.system, trial, at)[1] + at for at in positions])
        return float(np.log(((errors - errors.mean(axis=0)) ** 2).sum(axis=1) + 1e-12).mean())

    shared = min((frame._replace(bend=np.array([s, WARPS[0]])) for s in SHARES), key=misfit)
    warped = (frame._replace(bend=np.array([SHARES[-1], warp])) for warp in WARPS[1:])
    return min(shared, *warped, key=misfit)


def _recentred(traced: TracedModel, frame: Frame, points: Floats) -> Frame:
    """A frame from the parameters' mean and spread, and the states' regression on them."""
    count, states = frame.slopes.shape[0], traced.states
    flat = points.reshape(-1, points.shape[-1])
    if not count or len(flat) < 10 * count:
        return frame
    mean, old = flat[:, states:].mean(axis=0), frame.slopes[:, states:]
    # A little of the old spread keeps the new one of full rank if the chains were stuck.
    covariance = 0.9 * np.atleast_2d(np.cov(flat[:, states:].T)) + 0.1 * old.T @ old
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances) @ axes.T

    u = np.linalg.solve(root, (flat[:, states:] - mean).T).T
    design = np.column_stack([np.ones(len(u)), u])
    fitted = np.linalg.lstsq(design, flat[:, :states], rcond=None)[0]
    return Frame(np.concatenate([fitted[0], mean]), np.column_stack([fitted[1:], root]))
