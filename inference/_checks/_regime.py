"""Has recruitment moved to another level, which the curve and the forecast do not follow?"""

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.processes._dynamics import AR1
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceSettings
from .._result import Fit
from ._results import Check, judged

NAME = "Recruitment regime"
# A regime lasts 8 years or more. The test looks back 20, as it is the present one that matters.
_SHORTEST, _LONGEST = 8, 20
# A change that is missed costs more than a false alarm.
_LEVEL, _SIMULATIONS = 0.1, 4000


def recruitment_regime(fit: Fit) -> Check:
    """Find the likeliest step in recruitment about its curve, and test it against an AR(1)."""
    posterior = PooledPosterior.of(fit)
    years = fit.stock.years[1:]
    if len(years) < 2 * _SHORTEST:
        finding = f"{len(years)} year classes are too few to show a change of regime."
        return Check(NAME, "pass", finding)
    ratios = posterior.recruits_over_curve()[:, 1 : len(years) + 1]
    series = np.log(ratios).mean(axis=0)
    rho = np.corrcoef(series[1:], series[:-1])[0, 1] if np.ptp(series) > 0 else 0.0
    if fit.settings.recruitment_ar1:
        rho = np.median(fit.recruitment_variation()[1])
    first, p_value = likeliest_step(series, float(rho), posterior.generator("regime"))
    before, since = (np.median(part.mean(axis=1)) for part in np.split(ratios, [first], axis=1))
    span = [years[first], fit.stock.assessment_years[-1]]
    finding = (
        f"Recruitment since {years[first]} has been {since:.2f} of the curve, and before that "
        f"{before:.2f}."
    )
    found = p_value < _LEVEL
    given = AdviceSettings._resolve(fit.stock.settings, {}).recruitment_years
    if not found:
        finding = f"No lasting change in recruitment stands out (p = {p_value:.2f}). {finding}"
    elif given:
        finding += f" The advice takes its level from {given[0]}-{given[1]}."
    else:
        finding += " Reference points and forecasts take the curve's own level."
    table = {"first_year": years[first], "before": before, "since": since, "p_value": p_value}
    return judged(
        NAME,
        not found or given is not None,
        finding,
        f"If the change will last, give recruitment_years = {span} in [advice].",
        recruitment_regime=pd.DataFrame([table]),
    )


def likeliest_step(series: Floats, rho: float, rng: np.random.Generator) -> tuple[int, float]:
    """Where the last level starts, and how often an AR(1) would show so large a recent step."""
    shocks = rng.standard_normal((len(series) + 1, _SIMULATIONS))
    steady = AR1(1.0, np.clip(rho, 0, 0.95))._simulate(shocks[0], shocks[1:])
    sizes, recent = _step_sizes(series), slice(_LONGEST - _SHORTEST + 1)
    larger = _step_sizes(steady)[recent].max(axis=0) >= sizes[recent].max()
    return len(series) - _SHORTEST - int(sizes.argmax()), (1 + larger.sum()) / (1 + _SIMULATIONS)


def _step_sizes(series: Floats) -> Floats:
    """Welch's t of the last 8, 9, 10 and so on years against those before."""
    sizes = []
    for last in range(_SHORTEST, len(series) - _SHORTEST + 1):
        parts = series[:-last], series[-last:]
        variance = sum(part.var(axis=0, ddof=1) / len(part) for part in parts)
        sizes.append(np.abs(parts[0].mean(0) - parts[1].mean(0)) / np.sqrt(variance + 1e-12))
    return np.array(sizes)
