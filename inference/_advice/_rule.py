"""The advice rule: as it sets this year's F, and as it is simulated."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models import Floats
from ...models._roots import bisect_decreasing
from ...models.deterministic import HarvestRule, f_for_catch, ices_rule
from ...models.deterministic._rules import cut_f, sloping_f
from ...models.population._projector import Population, fished, next_ssb
from ...models.population._year import Transition
from ._history import catch_history, is_determined
from ._intermediate_year import ForecastStart
from ._limits import Limits
from ._posterior import PooledPosterior
from ._relative_f import f_scale, relative_f_notes, scaled_rule
from ._summaries import rate_text, weight_text

ADVISED = "advice rule"
_RECENT_CATCHES = 3


@dataclass(frozen=True, eq=False)
class AdviceRule:
    """ICES's rule, of whose catch a ``share`` is advised, and no more than ``max_catch``."""

    posterior: PooledPosterior
    limits: Limits
    f_target: float
    share: float = 1.0
    max_catch: float = np.inf

    @classmethod
    def of(
        cls, posterior: PooledPosterior, start: ForecastStart, limits: Limits, f_target: float
    ) -> AdviceRule:
        """The rule with the share that gives the settings' fractile in the advice year."""
        settings, rule = posterior.settings, cls(posterior, limits, f_target)
        full_f = rule.full_f(start.population, start.future[0])
        catch = start.population.catch(rule.by_draw(full_f))
        assert settings.fractile is not None
        median, chosen = np.quantile(catch, [0.5, settings.fractile])
        most = settings.max_catch or np.inf
        caps = settings._preset.caps_undetermined and not settings.max_catch
        if caps and not is_determined(posterior):
            most = float(catch_history(posterior).iloc[-_RECENT_CATCHES:].mean())
        return replace(rule, share=float(chosen / median) if median > 0 else 1.0, max_catch=most)

    @cached_property
    def _f_scale(self) -> Floats | float:
        return f_scale(self.posterior)

    def by_draw(self, f: Floats | float) -> Floats | float:
        """Each draw's F, where the rule chooses ``f``."""
        return f * self._f_scale

    def simulated(self) -> HarvestRule:
        """The same rule, for each draw's own assessment."""
        rule = scaled_rule(self.posterior, ices_rule(self.f_target))
        share, most = self.share, self.max_catch
        return lambda assessed: np.minimum(share * rule(assessed), most)

    def sloped(self, population: Population, target: float) -> float:
        """``target``, lowered in proportion if the median SSB is below Btrigger."""

        def surplus(f: Floats) -> Floats:
            return sloping_f(target, _relative(population.ssb(f), self.limits.b_trigger)) - f

        # SSB depends on F where fishing comes before spawning, so the two are solved together.
        if surplus(np.asarray(target)) >= 0:
            return target
        return float(bisect_decreasing(surplus, 0, target))

    def is_judged_late(self, population: Population) -> bool:
        """Whether a year's catch is judged by the spawning of that year, and not of the next."""
        return population._spawns_late and self.posterior.settings._preset.judges_late_spawners

    def ssb_left(self, population: Population, noise: Transition, f: Floats | float) -> Floats:
        """The spawning biomass by which a year's F is judged."""
        late = self.is_judged_late(population)
        return population.ssb(f) if late else next_ssb(fished(population, f, noise))

    def full_f(self, population: Population, noise: Transition) -> float:
        """The F of ICES's rule for the median draw."""
        f, b_lim = self.sloped(population, self.f_target), self.limits.b_lim
        if not self.limits.known:
            return f

        def left(f: Floats | float) -> Floats:
            return np.asarray(_relative(self.ssb_left(population, noise, self.by_draw(f)), b_lim))

        return float(cut_f(f, _relative(population.ssb(f), b_lim), left, steps=12))

    def lowered(self, population: Population, f: float) -> float:
        """The F whose median catch is the advised part of that at ``f``."""

        def median_catch(f: Floats | float) -> Floats:
            return np.asarray(np.median(population.catch(self.by_draw(f))))

        catch = float(median_catch(f))
        if (advised := min(self.share * catch, self.max_catch)) == catch:
            return f
        max_f = self.posterior.settings.max_f
        return float(f_for_catch(median_catch, advised, max_f=max_f, guess=f)[0])

    def notes(self, start: ForecastStart, full_f: float) -> list[str]:
        """Which of the rule's parts applied in the advice year."""
        population, ssb = start.population, f"Median SSB in {start.year} is"
        sloped, year = self.sloped(population, self.f_target), self.judged_year(start)
        share = _relative(population.ssb(full_f), self.limits.b_trigger)
        note = f"{ssb} at or above Btrigger, so the advice rule applies the target F in full."
        if full_f == 0 < sloped:
            note = f"{ssb} below Blim and stays there even unfished, so the advice is zero."
        elif full_f < sloped:
            note = f"{ssb} below Blim, so F is cut to {rate_text(full_f)}, which gives an even "
            note += f"chance of being above it in {year}."
        elif share < 1:
            note = f"{ssb} {share:.0%} of Btrigger, so the advice rule applies that share of the "
            note += "target F."
        notes = [note, *relative_f_notes(self.posterior)]
        if self.share != 1:
            notes.append(
                f"The advice is the {self.posterior.settings.fractile:.0%} point of the rule's "
                f"catch, which is {self.share:.0%} of its median. The simulated rule takes the "
                "same share."
            )
        if np.isfinite(self.max_catch):
            basis = f"the mean of the last {_RECENT_CATCHES} years, as the scale is undetermined"
            basis = "which is given" if self.posterior.settings.max_catch else basis
            notes.append(f"The rule's catch is at most {weight_text(self.max_catch)}, {basis}.")
        return notes

    def judged_year(self, start: ForecastStart) -> int:
        """The year of `ssb_left` for the advice year's catch."""
        return start.year + (not self.is_judged_late(start.population))


def _relative(ssb: Floats, point: Floats) -> float:
    return float(np.median(ssb / point))
