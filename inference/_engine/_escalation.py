"""Sample a traced model, and try harder until it converges or the rounds run out."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...models import Floats
from .._settings import SamplerSettings
from .._verdict import MAX_DIVERGENT_SHARE, MIN_ESS, Diagnostics
from ._frames import best_bent, can_recentre, overreach, points_of, recentred, widened
from ._judging import Judge, shortfall
from ._nuts import Chains, LogDensity, joined, run_nuts
from ._quick import approximate
from ._ridges import with_ridges
from ._split import LONG, SHORT, SplitChains
from ._system import TracedModel
from ._warm import WarmStart
from ._whitening import Frame

# Escalation never makes more than this many times the first round's draws.
_MOST_DRAWS = 4
# A whitened posterior needs about 15 steps a draw. Capping them at 127 bounds the time of a fit.
_MAX_DEPTH = 7
# Paths of more steps than this show that the frame at the peak suits the posterior badly.
_EASY_STEPS = 4
# So does a warm-up that strays this far. The frame is then moved, at most so many times.
_OVERREACH, _MOST_MOVES = 2.0, 3
# When sampling may stop early: the draws of all chains that advice needs, and the most kept.
LEAST_DRAWS, _MOST_KEPT = 1200, 2000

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


class Plan(NamedTuple):
    """How to sample. ``say`` reports progress; with it a bar is shown too."""

    settings: SamplerSettings
    say: Callable[[str], None] | None = None
    warm: WarmStart | None = None
    least_draws: int = LEAST_DRAWS


def sample(traced: TracedModel, plan: Plan) -> Sampled:
    """Draw from the posterior."""
    began, settings = time.perf_counter(), plan.settings
    frame, is_peak = _peak(traced, plan.warm)
    seconds = {"laplace": time.perf_counter() - began}
    rng = np.random.default_rng(settings.seed)
    quick = approximate(traced, frame, is_peak, settings, rng) if settings.quick else None
    rounds: list[dict[str, Any]] = []
    if quick is not None:
        chains, diagnostics = Chains(quick[0], {}), quick[1]
    else:
        if settings.quick:
            warnings.warn(NOT_QUICK, stacklevel=3)
        chains, diagnostics = _Escalation(traced, frame, plan, rng).run(rounds)
    seconds["sample"] = time.perf_counter() - began - seconds["laplace"]
    points = traced.in_model_order(chains.positions)
    return Sampled(points, chains.statistics, diagnostics, rounds, seconds, quick is not None)


def _peak(traced: TracedModel, warm: WarmStart | None) -> tuple[Frame, bool]:
    laplace = traced.laplace()
    if warm is not None:
        start, slopes = warm.frame(traced)
        if laplace.at(start) is not None and (found := laplace.optimum(start, slopes))[1]:
            return found
    return laplace.optimum(traced.start)


class _Escalation:
    """The rounds of one fit. ``turns`` is the length of split HMC's paths, and None for NUTS."""

    def __init__(
        self, traced: TracedModel, frame: Frame, plan: Plan, rng: np.random.Generator
    ) -> None:
        self.traced, self.plan, self.settings, self.rng = traced, plan, plan.settings, rng
        wants_nuts = self.settings.target_accept or not traced.assembly.settings._preset.split_hmc
        # Split HMC runs inside the kernels, so it cannot call PyMC.
        self.turns = None if wants_nuts or traced.added.untraced else SHORT
        self.frame = with_ridges(traced.laplace(), frame, traced.leads) if self.turns else frame
        # In few dimensions the same acceptance allows longer steps, which diverge more easily.
        self.accept = self.settings.target_accept or (0.95 if traced.states < 120 else 0.8)
        self.tune = self.settings.tune
        self.judge = Judge(traced)
        self.made: list[Chains] = []

    @property
    def have(self) -> int:
        """The draws of each chain so far."""
        return sum(run.positions.shape[1] for run in self.made)

    def run(self, rounds: list[dict[str, Any]]) -> tuple[Chains, Diagnostics]:
        """Sample, and add what each round did to ``rounds``."""
        settings, draws = self.settings, self.settings.draws
        action = "start from the Laplace approximation"
        while True:
            if self.plan.say:
                number = f"{len(rounds) + 1} of at most {settings.max_rounds}"
                self.plan.say(f"Sampling, round {number}: {action}")
            self.frame, before = best_bent(self.traced, self.frame, self.rng), len(self.made)
            diagnostics = self._split(draws, not rounds) if self.turns else self._nuts(draws)
            steps = joined(self.made[before:]).statistics["n_steps"]
            rounds.append(
                {
                    "action": action,
                    "sampler": "split HMC" if self.turns else "NUTS",
                    "target_accept": None if self.turns else self.accept,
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
        settings, have, most = self.settings, self.have, _MOST_DRAWS * self.settings.draws
        diverged = diagnostics.divergences > MAX_DIVERGENT_SHARE * diagnostics.draws
        ess = min(diagnostics.min_ess_bulk or 0.0, diagnostics.min_ess_tail or 0.0)
        self.frame = recentred(self.traced, self.frame, joined(self.made).positions)
        # One long stay in a tail lowers ESS for a while, so a round that can stop early is bolder.
        hope = ess * most / have * (2 if settings.stop_early and self.turns else 1)
        if not diverged and hope > 1.5 * MIN_ESS and have < most:
            # The draws are sound, only too few: keep them.
            wanted = have * max(1.3, 1.5 * MIN_ESS / ess)
            wanted = most if settings.stop_early and self.turns == SHORT else min(wanted, most)
            return "re-centre and add draws", int(wanted) - have
        self.made = []
        if self.turns:
            self.turns = LONG if self.turns == SHORT and not diverged else None
            action = f"re-centre and start afresh with {'longer paths' if self.turns else 'NUTS'}"
            return action, max(settings.draws // 2, 10) if self.turns else settings.draws
        self.accept, self.tune = 1 - (1 - self.accept) / 3, 2 * settings.tune
        draws = min(most, have if ess > MIN_ESS else 2 * have)
        return "re-centre, shorten the steps and start afresh", draws

    def _chains(self) -> tuple[SplitChains, Floats]:
        """New chains, and the points of their warm-up."""
        rngs, frame = self.rng.spawn(self.settings.chains), widened(self.frame)
        chains = SplitChains(self.traced.system, frame, rngs, self.settings.cores)
        return chains, chains.warm_up(self.tune // 4)

    def _first_chains(self) -> SplitChains:
        """They warm up for longer, and the frame is moved, while it suits the posterior badly."""
        (chains, points), longer = self._chains(), 3 * self.tune // 2
        is_hard = chains.steps > _EASY_STEPS
        # A warm-up returns the last three quarters of its draws.
        if not can_recentre(self.frame, self.settings.chains * 3 * -(-longer // 4)):
            return chains
        for _ in range(_MOST_MOVES):
            if not is_hard and overreach(self.frame, points) < _OVERREACH:
                break
            frame = recentred(self.traced, self.frame, chains.warm_up(longer))
            self.frame = best_bent(self.traced, frame, self.rng)
            (chains, points), is_hard = self._chains(), False
        return chains

    def _split(self, draws: int, is_first: bool) -> Diagnostics:
        """Add ``draws`` to each chain, or with ``stop_early`` fewer if the verdict then holds."""
        assert self.turns is not None
        chains = self._first_chains() if is_first else self._chains()[0]
        settings, end = self.settings, self.have + draws
        wanted = max(-(-self.plan.least_draws // settings.chains), int(1.15 * self.have))
        while True:
            count = min(wanted, end) if settings.stop_early else end
            self.made.append(chains.draw(count - self.have, self.turns, self.plan.say is not None))
            hearing = self.judge.of(self._kept())
            if count == end or hearing.diverged or (short := hearing.shortfall()) <= 1:
                verdict = hearing.verdict()
                if verdict.converged or count == end or hearing.diverged:
                    return verdict
                ess = min(verdict.min_ess_bulk or 0.0, verdict.min_ess_tail or 0.0)
                short = shortfall(verdict.max_rhat or np.inf, ess)
            wanted = int(count * np.clip(short, 1.12, 1.3)) + 1

    def _nuts(self, draws: int) -> Diagnostics:
        traced, frame, settings = self.traced, self.frame, self.settings

        def make_density() -> LogDensity:
            own = traced.system.fork()
            return lambda position: traced.whitened(own, frame, position)

        # Compile here: an error in one of nutpie's threads loses its traceback.
        make_density()(np.zeros(frame.centre.size))
        run = run_nuts(
            make_density,
            lambda chain_rng: chain_rng.standard_normal(frame.centre.size),
            seed=int(self.rng.integers(2**63)),
            chains=settings.chains,
            tune=self.tune,
            draws=draws,
            target_accept=self.accept,
            progress=self.plan.say is not None,
            cores=settings.cores,
            max_depth=_MAX_DEPTH,
        )
        points = points_of(traced.system, frame, run.positions, settings.cores)
        self.made.append(Chains(points, run.statistics))
        return self.judge.of(self._kept()).verdict()

    def _kept(self) -> Chains:
        """The draws to judge and store. Chains that needed many are thinned evenly."""
        chains, have = joined(self.made), self.have
        most = -(-max(_MOST_KEPT, self.plan.least_draws) // self.settings.chains)
        if not self.settings.stop_early or have <= most:
            return chains
        at = np.arange(most) * have // most
        statistics = {name: values[:, at] for name, values in chains.statistics.items()}
        # A kept draw answers for those up to the next, so that no divergence is lost.
        statistics["diverging"] = np.logical_or.reduceat(chains.statistics["diverging"], at, axis=1)
        statistics["n_steps"] = np.add.reduceat(chains.statistics["n_steps"], at, axis=1)
        return Chains(chains.positions[:, at], statistics)
