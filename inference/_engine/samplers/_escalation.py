"""Sample a traced model in rounds, each more robust than the last, until it converges."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....models import Floats
from ..._settings import SamplerSettings
from ..._verdict import MAX_DIVERGENT_SHARE, MIN_ESS, Diagnostics
from ..laplace._ridges import with_ridges
from ..laplace._whitening import Preconditioner
from ..state_space._traced_model import TracedModel
from ..state_space._warm_start import WarmStart
from ._adaptation import can_recentre, excursion, points_of, recentred, with_best_corrections
from ._convergence import ConvergenceMonitor, screened_shortfall, shortfall
from ._nuts import Chains, joined, run_nuts
from ._quick import approximate
from ._split_hmc import LONG, SHORT, SplitChains

# Escalation never makes more than this many times the first round's draws.
_MAX_DRAWS = 4
# A whitened posterior needs about 15 steps a draw. Capping them at 127 bounds the time of a fit.
_MAX_DEPTH = 7
# The preconditioner from the mode is a poor one if paths need more steps than this, or if the
# warm-up strays by this many sds. It is then re-centred, at most so many times.
_EASY_STEPS, _MAX_EXCURSION, _MAX_MOVES = 4, 2.0, 3
# Split HMC widens the preconditioner, or a chain would linger in a skewed parameter's long tail.
_WIDER = 1.2
# When sampling may stop early: the fewest draws in all, which advice needs, and the most kept.
LEAST_DRAWS, _MAX_KEPT = 1200, 2000

NOT_QUICK = (
    "A normal approximation cannot follow the terms that were added in PyMC, so the model is "
    "sampled in full. That is slower than the quick fit that was asked for."
)


class Sampled(NamedTuple):
    """Draws of the density's flat vector, by chain and draw. A quick fit has no ``rounds``."""

    points: Floats
    statistics: dict[str, Any]
    diagnostics: Diagnostics
    rounds: list[dict[str, Any]]
    seconds: dict[str, float]


class Plan(NamedTuple):
    """How to sample. ``say`` reports progress; with it a bar is shown too."""

    settings: SamplerSettings
    say: Callable[[str], None] | None = None
    warm: WarmStart | None = None
    least_draws: int = LEAST_DRAWS


def sample(traced: TracedModel, plan: Plan) -> Sampled:
    """Draw from the posterior."""
    began, settings = time.perf_counter(), plan.settings
    precond, is_mode = _posterior_mode(traced, plan.warm)
    seconds = {"laplace": time.perf_counter() - began}
    rng = np.random.default_rng(settings.seed)
    result = approximate(traced, precond, is_mode, settings, rng) if settings.quick else None
    rounds: list[dict[str, Any]] = []
    if result is None:
        if settings.quick:
            warnings.warn(NOT_QUICK, stacklevel=3)
        result = _Escalation(traced, precond, plan, rng).run(rounds)
    seconds["sample"] = time.perf_counter() - began - seconds["laplace"]
    (points, statistics), diagnostics = result
    return Sampled(traced.in_model_order(points), statistics, diagnostics, rounds, seconds)


def _posterior_mode(traced: TracedModel, warm: WarmStart | None) -> tuple[Preconditioner, bool]:
    laplace = traced.laplace()
    if warm is not None:
        start, scale = warm.starting_point(traced)
        if laplace.at(start) is not None and (found := laplace.optimum(start, scale))[1]:
            return found
    return laplace.optimum(traced.start)


def _least_ess(diagnostics: Diagnostics) -> float:
    return min(diagnostics.min_ess_bulk or 0.0, diagnostics.min_ess_tail or 0.0)


class _Escalation:
    """The rounds of one fit. ``lengths`` is the range of split HMC's paths, or None for NUTS."""

    def __init__(
        self, traced: TracedModel, precond: Preconditioner, plan: Plan, rng: np.random.Generator
    ) -> None:
        self.traced, self.plan, self.settings, self.rng = traced, plan, plan.settings, rng
        wants_nuts = self.settings.target_accept or not traced.assembly.settings._preset.split_hmc
        # Split HMC runs inside the kernels, so it cannot call PyMC.
        self.lengths = None if wants_nuts or traced.added.untraced else SHORT
        self.precond = precond
        if self.lengths:
            self.precond = with_ridges(traced.laplace(), precond, traced.leads)
        # In few dimensions the same acceptance allows longer steps, which diverge more easily.
        self.accept = self.settings.target_accept or (0.95 if traced.states < 120 else 0.8)
        self.tune = self.settings.tune
        self.monitor = ConvergenceMonitor(traced)
        self.runs: list[Chains] = []

    @property
    def have(self) -> int:
        """The draws of each chain so far."""
        return sum(run.positions.shape[1] for run in self.runs)

    def run(self, rounds: list[dict[str, Any]]) -> tuple[Chains, Diagnostics]:
        """Sample, and add what each round did to ``rounds``."""
        settings, draws = self.settings, self.settings.draws
        action = "start from the Laplace approximation"
        while True:
            if self.plan.say:
                number = f"{len(rounds) + 1} of at most {settings.max_rounds}"
                self.plan.say(f"Sampling, round {number}: {action}")
            self.precond = with_best_corrections(self.traced, self.precond, self.rng)
            before = len(self.runs)
            diagnostics = self._split(draws, not rounds) if self.lengths else self._nuts(draws)
            steps = joined(self.runs[before:]).statistics["n_steps"]
            rounds.append(
                {
                    "action": action,
                    "sampler": "split HMC" if self.lengths else "NUTS",
                    "target_accept": None if self.lengths else self.accept,
                    "draws": self.have,
                    "steps_per_draw": float(steps.mean()),
                    "gradients": int(steps.sum()),
                    "divergences": diagnostics.divergences,
                    "max_rhat": diagnostics.max_rhat,
                    "min_ess_bulk": diagnostics.min_ess_bulk,
                    "min_ess_tail": diagnostics.min_ess_tail,
                }
            )
            if diagnostics.converged or len(rounds) == settings.max_rounds:
                return self._kept(), diagnostics
            action, draws = self._next_round(diagnostics)

    def _next_round(self, diagnostics: Diagnostics) -> tuple[str, int]:
        settings, have, most = self.settings, self.have, _MAX_DRAWS * self.settings.draws
        diverged = diagnostics.divergences > MAX_DIVERGENT_SHARE * diagnostics.draws
        ess = _least_ess(diagnostics)
        self.precond = recentred(self.traced, self.precond, joined(self.runs).positions)
        # One long stay in a tail lowers ESS only for a while, so be optimistic if stopping early.
        reachable_ess = ess * most / have * (2 if settings.stop_early and self.lengths else 1)
        if not diverged and reachable_ess > 1.5 * MIN_ESS and have < most:
            # The draws are sound, only too few: keep them.
            wanted = have * max(1.3, 1.5 * MIN_ESS / ess)
            wanted = most if settings.stop_early and self.lengths == SHORT else min(wanted, most)
            return "re-centre and add draws", int(wanted) - have
        self.runs = []
        if self.lengths:
            self.lengths = LONG if self.lengths == SHORT and not diverged else None
            action = f"re-centre and start afresh with {'longer paths' if self.lengths else 'NUTS'}"
            return action, max(settings.draws // 2, 10) if self.lengths else settings.draws
        self.accept, self.tune = 1 - (1 - self.accept) / 3, 2 * settings.tune
        draws = min(most, have if ess > MIN_ESS else 2 * have)
        return "re-centre, shorten the steps and start afresh", draws

    def _chains(self) -> tuple[SplitChains, Floats]:
        """New chains, and the points of their warm-up."""
        wider = self.precond._replace(scale=_WIDER * self.precond.scale)
        rngs = self.rng.spawn(self.settings.chains)
        chains = SplitChains(self.traced.system, wider, rngs, self.settings.cores)
        return chains, chains.warm_up(self.tune // 4)

    def _first_chains(self) -> SplitChains:
        """New chains. If the preconditioner is poor, a longer warm-up first re-centres it."""
        (chains, points), longer = self._chains(), 3 * self.tune // 2
        is_hard = chains.steps > _EASY_STEPS
        # A warm-up returns the last three quarters of its draws.
        if not can_recentre(self.precond, self.settings.chains * 3 * -(-longer // 4)):
            return chains
        for _ in range(_MAX_MOVES):
            if not is_hard and excursion(self.precond, points) < _MAX_EXCURSION:
                break
            precond = recentred(self.traced, self.precond, chains.warm_up(longer))
            self.precond = with_best_corrections(self.traced, precond, self.rng)
            (chains, points), is_hard = self._chains(), False
        return chains

    def _split(self, draws: int, is_first: bool) -> Diagnostics:
        """Add ``draws`` to each chain, or with ``stop_early`` fewer if the verdict then holds."""
        assert self.lengths is not None
        chains = self._first_chains() if is_first else self._chains()[0]
        settings, end = self.settings, self.have + draws
        wanted = max(-(-self.plan.least_draws // settings.chains), int(1.15 * self.have))
        while True:
            count = min(wanted, end) if settings.stop_early else end
            self.runs.append(chains.draw(count - self.have, self.lengths, bool(self.plan.say)))
            values = self.monitor.values(kept := self._kept())
            is_last = count == end or kept.statistics["diverging"].mean() > MAX_DIVERGENT_SHARE
            if is_last or (short := screened_shortfall(values)) <= 1:
                verdict = self.monitor.diagnose(values, kept)
                if is_last or verdict.converged:
                    return verdict
                short = shortfall(verdict.max_rhat or np.inf, _least_ess(verdict))
            wanted = int(count * np.clip(short, 1.12, 1.3)) + 1

    def _nuts(self, draws: int) -> Diagnostics:
        traced, precond, settings = self.traced, self.precond, self.settings
        # Compile here: an error in one of nutpie's threads loses its traceback.
        traced.whitened(traced.system, precond, np.zeros(precond.centre.size))
        run = run_nuts(
            lambda: partial(traced.whitened, traced.system.fork(), precond),
            lambda chain_rng: chain_rng.standard_normal(precond.centre.size),
            seed=int(self.rng.integers(2**63)),
            chains=settings.chains,
            tune=self.tune,
            draws=draws,
            target_accept=self.accept,
            progress_bar=self.plan.say is not None,
            cores=settings.cores,
            maxdepth=_MAX_DEPTH,
        )
        points = points_of(traced.system, precond, run.positions, settings.cores)
        self.runs.append(Chains(points, run.statistics))
        kept = self._kept()
        return self.monitor.diagnose(self.monitor.values(kept), kept)

    def _kept(self) -> Chains:
        """The draws to judge and store. Chains that needed many are thinned evenly."""
        chains, have = joined(self.runs), self.have
        most = -(-max(_MAX_KEPT, self.plan.least_draws) // self.settings.chains)
        if not self.settings.stop_early or have <= most:
            return chains
        at = np.arange(most) * have // most
        statistics = {name: values[:, at] for name, values in chains.statistics.items()}
        # A kept draw takes the divergences and steps of the dropped ones that follow it.
        statistics["diverging"] = np.logical_or.reduceat(chains.statistics["diverging"], at, axis=1)
        statistics["n_steps"] = np.add.reduceat(chains.statistics["n_steps"], at, axis=1)
        return Chains(chains.positions[:, at], statistics)
