"""Would this model's forecasts have held, had they been made some years ago?"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...data import InputError, Stock
from ...models import Prior
from ...models._arrays import floored_log
from ...models._tables import abundance_tables, first_seen
from ...models.observations._series import NO_AGE
from ...models.probabilistic._model import model_from
from .._advice._history import taken
from .._batches._batch import Batch, Outcome, at_least
from .._batches._refit import Job
from .._intervals import interval
from .._result import Fit
from .._settings import SamplerOptions
from ._baseline import LEAST_VALUES
from ._past_forecasts import Forecast, forecasts
from ._results import Check, Hindcast, judged
from ._retrospective import LEAST_YEARS, check_years_left
from ._study import Study

_USUAL_CUTS, _HORIZON = 9, 3
_LEAST_COVERAGE = 0.8
# Mean log scores that differ by less than this are called about the same.
_TIE = 0.05
_COLUMNS = ["last_year", "horizon", "quantity", "series", "median", "low", "high"]
_COLUMNS += ["observed", "pit", "log_score", "baseline_median", "baseline_log_score"]


def hindcast(
    fit: Fit,
    *,
    cuts: int | Iterable[int] | None = None,
    batch: Batch | None = None,
    **sampler: Unpack[SamplerOptions],
) -> Hindcast:
    """Cut the data at earlier years, forecast under the catches really taken, and score that.

    Each refit is projected one to three years as the catch options are, and knows nothing from
    after its cut but the weight of the catch. SSB is set against the median of ``fit``, and each
    index against what was observed, with its ages summed by weight and maturity. It passes if at
    least 80% of each lie inside their 95% intervals. The finding also says whether the model
    forecast the indices better than a baseline that only smooths them.

    Parameters
    ----------
    fit
        The fit to all the data.
    cuts
        The most years to take off the last catch year, each number up to it in turn; or a list of
        just those to take off. By default 9, or fewer for a short series.
    batch
        Where to run and keep the refits.
    **sampler
        Fields of `SamplerSettings` to change. The refits are quick, unless ``quick=False``.

    Returns
    -------
    Hindcast
        For the ``hindcast`` of `checklist`.
    """
    return Hindcast(**vars(hindcast_study(fit, cuts, sampler).run(batch)))


def hindcast_study(fit: Fit, cuts: int | Iterable[int] | None, sampler: Mapping[str, Any]) -> Study:
    """The refits of `hindcast`, not yet run. They have no warm start, which would not be blind."""
    job = Job.of(fit, {**sampler, "quick": sampler.get("quick", True)})
    stock = fit.stock
    if cuts is None:
        cuts = max(usual_cuts(stock), 1)
    removed = list(cuts) if isinstance(cuts, Iterable) else [cuts]
    if not removed:
        raise InputError("cuts is empty", remedy="Give the numbers of years to take off")
    for count in removed:
        at_least("cuts", count, 1)
    check_years_left(stock, "cuts", max(removed))
    removed = removed if isinstance(cuts, Iterable) else list(range(1, cuts + 1))

    settings = fit.settings.model_copy(update={"priors": _stated_priors(fit)})
    job = replace(job, settings=settings, reads="tables")
    ends = {f"hindcast {stock.years[-1] - k}": stock.years[-1] - k for k in sorted(removed)[::-1]}
    jobs = {name: job.on(stock.between(0, last)) for name, last in ends.items()}
    catches, ssb = taken(stock), fit.summary().set_index("year")["ssb"]
    series = fit.model.series
    # In a year whose catch is scaled, what was really taken is not what was reported.
    scalings = [one for catch in fit.settings.catches.values() for one in catch.scaling]
    for row, year in enumerate(stock.years):
        if any(one.label(year, age) for one in scalings for age in stock.ages or [NO_AGE]):
            catches.loc[year, "catch"] = np.median(fit.draws("catch")[:, row])

    def scored(name: str, early: Fit) -> list[tuple[object, ...]]:
        last = ends[name]
        years = range(last + 1, min(last + _HORIZON, stock.years[-1]) + 1)
        found = forecasts(early, years, catches, ssb, series)
        return [(last, one.year - last, one.quantity, one.series, *_score(one)) for one in found]

    return Study(jobs, scored, lambda outcome: _judged(stock, outcome))


def _judged(stock: Stock, outcome: Outcome[list[tuple[object, ...]]]) -> Check:
    table = pd.DataFrame([row for rows in outcome.kept.values() for row in rows], columns=_COLUMNS)
    summary = summarise(table)
    finding = _finding(table) if len(table) else "No forecast could be made."
    if stock.apparent_mortality is not None:
        finding += " Apparent mortality was computed from later catches, so they were not blind."
    inside = table["observed"].between(table["low"], table["high"]).groupby(table["quantity"])
    return judged(
        "Hindcast",
        bool((inside.mean() >= _LEAST_COVERAGE).all()) and not outcome.trouble,
        finding + _skill(table) + outcome.trouble,
        "The stated risks are too small if under 80% held, or unknown if a refit failed. Let the "
        "processes persist (survival_year_effect, recruitment_ar1, age_correlation), and look for "
        "a change in catchability or in the catch reported. If the forecasts were too high, lower "
        "the advice.",
        hindcast=table,
        hindcast_summary=summary,
        hindcast_runs=outcome.runs,
    )


def usual_cuts(stock: Stock) -> int:
    """No more than leave enough years of catch, and of any index or effort."""
    start = min((first_seen(stock, table) for table in abundance_tables(stock).values()), default=0)
    return min(_USUAL_CUTS, len(stock.years) - start - LEAST_YEARS)


def _stated_priors(fit: Fit) -> dict[str, Prior]:
    """The user's own. Defaults are centred on the data, and a refit holds them as if stated."""
    if not (stated := fit.settings.priors):
        return {}
    defaults = model_from(fit.stock, fit.settings.model_copy(update={"priors": {}})).priors
    return {name: prior for name, prior in stated.items() if prior != defaults.get(name)}


def _score(forecast: Forecast) -> tuple[float, ...]:
    draws, seen = forecast.draws, forecast.observed
    logs = floored_log(draws)
    scores = _log_score(seen, logs.mean(), logs.std()), _log_score(seen, *forecast.baseline)
    pit, baseline = float((draws < seen).mean()), np.exp(forecast.baseline[0])
    return (*interval(draws), seen, pit, scores[0], baseline, scores[1])


def _log_score(seen: float, mean: float, sd: float) -> float:
    """Of a forecast whose logarithm is normal with that mean and sd, without the constant."""
    sd = np.maximum(sd, 1e-12)
    return float(-np.log(sd) - ((floored_log(seen) - mean) / sd) ** 2 / 2)


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """The ``hindcast_summary`` of a table of forecasts, which may be those of many stocks."""
    seen = table["observed"].astype(float)
    parts = table.assign(
        forecasts=1,
        inside_95=seen.between(table["low"], table["high"]),
        below=seen < table["low"],
        inside_50=table["pit"].between(0.25, 0.75),
        bias=table["median"] / seen - 1,
    )
    how = {"forecasts": "sum", "inside_95": "mean", "below": "mean", "inside_50": "mean"}
    how |= {"bias": "median", "log_score": "mean"}
    return parts.groupby(["quantity", "horizon"]).agg(how).reset_index()


def _ratio(rows: pd.DataFrame) -> float:
    return float((rows["median"] / rows["observed"]).median())


def shared_bias(table: pd.DataFrame) -> float:
    """The factor by which the forecasts of both SSB and the indices were off, in the median."""
    ratios = [_ratio(rows) for _, rows in table.groupby(table["quantity"] == "ssb")]
    return float(np.clip(1.0, min(ratios), max(ratios))) if ratios else 1.0


def _finding(table: pd.DataFrame) -> str:
    parts = []
    for name, rows in (
        ("SSB", table[table["quantity"] == "ssb"]),
        ("the indices", table[table["quantity"] != "ssb"]),
    ):
        if rows.empty:
            continue
        below = int((rows["observed"] < rows["low"]).sum())
        above = int((rows["observed"] > rows["high"]).sum())
        misses = [f"{n} too {way}" for n, way in ((below, "high"), (above, "low")) if n]
        bias = _ratio(rows) - 1
        error = (
            f"{abs(bias):.0%} too {'high' if bias > 0 else 'low'}"
            if abs(bias) >= 0.005
            else "right"
        )
        parts.append(
            f"{len(rows) - below - above} of {len(rows)} for {name} ({', '.join([*misses, ''])}"
            f"in the median {error})"
        )
    first, last = table["last_year"].min(), table["last_year"].max()
    return (
        f"Of this model's forecasts from data up to {first if first == last else f'{first}-{last}'}"
        f", these held within their 95% intervals: {' and '.join(parts)}."
    )


def _skill(table: pd.DataFrame) -> str:
    """A sentence on the model against the baseline, with a space before it."""
    both = table.dropna(subset="baseline_log_score")
    if both.empty:
        short = f" No index had the {LEAST_VALUES} values that a baseline forecast needs."
        return short if (table["quantity"] != "ssb").any() else ""
    ours, theirs = both["log_score"].mean(), both["baseline_log_score"].mean()
    verdict = "better than" if ours > theirs else "worse than"
    if abs(ours - theirs) < _TIE:
        verdict = "about as well as"
    return (
        f" The model forecast the indices {verdict} a baseline that only smooths them: over "
        f"{len(both)} forecasts its mean log score is {ours:.2f}, and the baseline's {theirs:.2f}."
    )
