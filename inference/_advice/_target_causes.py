"""Why the target F is below Fmsy: it is found anew as each source of doubt is switched on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.population._year import Transition
from ._eqsim import LongRun
from ._limits import Limits
from ._summaries import median_of_existing, rate_text
from ._target import choose_rates

# A target within this share of Fmsy needs no explanation.
_SAME = 0.05


def target_causes(
    run: LongRun, limits: Limits, points: Mapping[str, Floats], target: float
) -> pd.DataFrame:
    """``target_causes`` of `Advice`. A cause's cut depends on those before it."""
    f_msy = median_of_existing(points["f_msy"])
    if run.posterior.settings.f_target is not None or not target < (1 - _SAME) * f_msy:
        return pd.DataFrame(columns=["cause", "f_target", "cut", "share"])
    exact = np.ones_like(run.eqsim.error)
    targets = {}
    for cause, noise in _futures(run, limits):
        calmer = replace(run, eqsim=replace(run.eqsim, noise=noise, error=exact))
        targets[cause] = min(choose_rates(calmer, limits, points, target_only=True).target, f_msy)
    targets["assessment error"] = target
    cuts = -np.diff([f_msy, *targets.values()])
    table = pd.DataFrame({"cause": list(targets), "f_target": list(targets.values()), "cut": cuts})
    return table.assign(share=cuts / (f_msy - target))


def _futures(run: LongRun, limits: Limits) -> Iterator[tuple[str, list[Transition]]]:
    """The long run with no random process, and then with one more each time."""
    whole = [year for year in run.eqsim.noise if isinstance(year, Transition)]
    steady = Transition(structure=run.posterior.thinned(len(run.keep))[0].long_term)
    first = "the margin to Blim and the doubt about the parameters"
    yield first if limits.known else "the unknown Blim", [steady] * len(whole)
    if not run.posterior.has_ages:
        yield "the variation of biomass", whole
        return
    is_recruit = np.arange(len(run.posterior.stock.ages)) == 0
    recruiting = [replace(steady, factors=np.where(is_recruit, y.factors, 1.0)) for y in whole]
    yield "the variation of recruitment", recruiting
    yield "the variation of survival", whole


def causes_note(table: pd.DataFrame | None) -> list[str]:
    """A sentence on the table, unless it is empty."""
    if table is None or table.empty:
        return []
    target, named = table["f_target"].iloc[-1], table[table["share"].abs() >= _SAME]
    parts = [
        f"{cause} {'makes' if share > 0 else 'gives back'} {abs(share):.0%}"
        for cause, share in zip(named["cause"], named["share"], strict=True)
    ]
    return [
        f"The target F, {rate_text(target)}, is below Fmsy, "
        f"{rate_text(target + table['cut'].sum())}. Of that cut, {'; '.join(parts)}."
    ]
