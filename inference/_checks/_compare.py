"""Rank models of one stock, and carry the uncertainty between them into the advice."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import optimize, special

from ...data import InputError, Stock
from ...models import Floats, Model
from .._advice._settings import check_settings
from .._batches._batch import Batch, Outcome, duration, run_all
from .._batches._refit import Job
from .._observed import observed
from .._parallel import cores
from .._result import Fit
from .._settings import SamplerOptions
from ._averaging import averaged_advice
from ._compare_settings import CompareSettings
from ._forecast import forecast_jobs, forecasts, skill
from ._loo import HIGH_K, MOST_HIGH_K, pointwise
from ._results import Comparison
from ._retrospective import check_years_left
from ._tables import stacked
from ._variants import Variant, candidates, standard, stepwise

# A smaller difference in elpd is too small to matter, whatever its standard error.
_LEAST_DIFFERENCE = 4.0
# A sampled fit, and its LOO and advice, take about this many times as long as a quick fit.
_SAMPLED_COST, _SCORING_COST, _TRIAL_DRAWS = 14.0, 5.0, 50
_STACKING_STARTS, _STACKING_SLOPE = 20, 1e-6


def compare(
    stock: Stock,
    models: Mapping[str, Variant] | None = None,
    *,
    forecast_years: int | None = None,
    full_forecasts: bool | None = None,
    steps: bool | None = None,
    advice: bool = True,
    batch: Batch | None = None,
    **sampler: Unpack[SamplerOptions],
) -> Comparison:
    """Fit several models to one stock, and rank them by cross-validation.

    Parameters
    ----------
    stock
        The data. A model or fit of any other data is refused.
    models
        By name: a model, a fit, or the keywords of `build_model`. By default those under
        ``[compare.models]`` in ``stock.toml``, or else each recruitment form and each form of M.
    forecast_years
        How many of the last years to forecast, each from a refit of each model. By default that
        of ``[compare]``, or 3.
    full_forecasts
        Sample those refits. By default they are quick, unless ``[compare]`` says otherwise.
    steps
        Rank the models of `bridge` in place of those: the group's, or SAM's default, and each step
        from it to skrei's default.
    advice
        Give each model's advice, and the advice averaged with the stacking weights.
    batch
        Where to run and keep the fits.
    **sampler
        Fields of `SamplerSettings`, such as ``seed`` and ``quick``.
    """
    given = {"forecast_years": forecast_years, "full_forecasts": full_forecasts, "steps": steps}
    stated = {name: value for name, value in given.items() if value is not None}
    settings, batch = CompareSettings._resolve(stock.settings, stated), batch or Batch()
    if settings.forecast_years:
        check_years_left(stock, "forecast_years", settings.forecast_years)
    if advice:
        check_settings(stock)
    if steps and models is not None:
        raise InputError("give models or steps, not both")
    notes: list[str]
    if models is None and settings.steps:
        found, notes = stepwise(stock), ["A model marked + has that change and all before it."]
        notes[0] += f" Their order is: {'; '.join(found)}."
    elif models is None and not settings.models:
        found, notes = standard(stock)
    else:
        found, notes = candidates(stock, settings.models if models is None else models), []

    scored, runs = _fit_all(found, settings, batch, sampler)
    loo = {name: own for name, (_, own) in scored.items() if not isinstance(own, str)}
    notes += [
        f"{name} is not ranked: {own}" for name, (_, own) in scored.items() if name not in loo
    ]
    if not loo:
        problems = [*notes, *runs["problem"]]
        raise InputError(f"no model could be fitted and scored. {problems[0]}")
    table = _ranking(loo)
    fits = {name: scored[name][0] for name in table["model"]}
    shown = table[["model", "elpd_diff", "diff_se", "weight"]].to_string(
        index=False, float_format="{:.2f}".format
    )
    batch._say(f"\nBy LOO, {_headline(table)}\n{shown}\n")
    predicted, more = _forecast_all(
        {n: fits[n] for n in found if n in fits}, settings, batch, sampler
    )
    outcome: Outcome[Any] = Outcome(
        {}, pd.concat([r for r in (runs, more) if len(r)] or [runs], ignore_index=True)
    )
    table["converged"] = [fit.diagnostics.converged for fit in fits.values()]
    if predicted:
        skills = pd.DataFrame({name: skill(rows) for name, rows in predicted.items()})
        table = table.join(skills.T, on="model")
    notes += _cautions(table, fits, outcome.trouble.strip())
    by_model, averaged = None, None
    if advice:
        try:
            by_model, averaged = averaged_advice(fits, table["weight"].tolist())
        except InputError as error:
            notes.append(f"There is no averaged advice: {error}")
    return Comparison(
        headline=_headline(table),
        comparison=table,
        comparison_loo=stacked({name: loo[name] for name in fits}, "model"),
        comparison_forecasts=stacked(predicted, "model") if predicted else None,
        comparison_summary=stacked({name: fit.summary() for name, fit in fits.items()}, "model"),
        comparison_advice=by_model,
        comparison_runs=outcome.runs,
        fits=fits,
        advice=averaged,
        notes=tuple(notes),
    )


def _fit_all(
    found: Mapping[str, Model | Fit],
    settings: CompareSettings,
    batch: Batch,
    sampler: Mapping[str, Any],
) -> tuple[dict[str, tuple[Fit, pd.DataFrame | str]], pd.DataFrame]:
    """Each fit that finished, with its LOO table or why it has none; and the runs."""
    jobs = {name: Job.of(one, sampler) for name, one in found.items() if isinstance(one, Model)}
    if jobs and (trial := _trial(next(iter(jobs.values())))):
        batch._say(_plan(jobs, len(found) * settings.forecast_years, settings, batch, trial[1]))
        jobs = {name: job.starting_at(trial[0]) for name, job in jobs.items()}

    def scored(_: str, fit: Fit) -> tuple[Fit, pd.DataFrame | str]:
        try:
            return fit, pointwise(fit)
        except InputError as error:
            return fit, str(error)

    outcome = run_all(batch, jobs, scored)
    given = {name: scored(name, one) for name, one in found.items() if isinstance(one, Fit)}
    every = outcome.kept | given
    return {name: every[name] for name in found if name in every}, outcome.runs


def _trial(job: Job) -> tuple[Fit, float] | None:
    """A quick fit to start the others from, and its seconds; None if it fails."""
    quick = job.sampler.model_copy(update={"quick": True, "draws": _TRIAL_DRAWS})
    began = time.perf_counter()
    try:
        return replace(job, sampler=quick, reads="series").run(), time.perf_counter() - began
    except Exception:
        # The batch meets the same fault, and lists it.
        return None


def _plan(
    jobs: Mapping[str, Job], refits: int, settings: CompareSettings, batch: Batch, seconds: float
) -> str:
    quick = next(iter(jobs.values())).sampler.quick
    cost = {True: 1.0, False: _SAMPLED_COST}
    quick_refits = quick or not settings.full_forecasts
    total = seconds * (len(jobs) * (cost[quick] + _SCORING_COST) + refits * cost[quick_refits])
    plan = f"Plan: fit {len(jobs)} models{' quickly' * quick} and rank them by LOO"
    if refits:
        plan += f"; then score forecasts from {refits} {'quick' if quick_refits else 'full'} refits"
    if batch.scheduler or batch.executor:
        return f"{plan}. That is about {duration(total)} of one core's time."
    return f"{plan}. That should take about {duration(total / (batch.workers or cores()))}."


def _forecast_all(
    fits: Mapping[str, Fit], settings: CompareSettings, batch: Batch, sampler: Mapping[str, Any]
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The forecasts of each model whose refits all finished, and the runs."""
    jobs: dict[str, Job] = {}
    origins: dict[str, list[str]] = {}
    sampler = sampler if settings.full_forecasts else {**sampler, "quick": True}
    for name, fit in fits.items() if settings.forecast_years else ():
        job = Job.of(fit, sampler).starting_at(fit)
        refits = forecast_jobs(job, observed(fit.data), settings.forecast_years)
        origins[name] = [f"{name} (forecast of {job.withheld_from})" for job in refits]
        jobs.update(zip(origins[name], refits, strict=True))
    outcome = run_all(batch, jobs, lambda name, fit: forecasts(fit, jobs[name].withheld_from or 0))
    predicted = {
        name: pd.concat([outcome.kept[run] for run in reversed(runs)])
        for name, runs in origins.items()
        if all(run in outcome.kept for run in runs)
    }
    return predicted, outcome.runs


def _ranking(loo: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    elpd, k = (np.array([one[name] for one in loo.values()]) for name in ("elpd", "pareto_k"))
    difference = elpd - elpd[elpd.sum(axis=1).argmax()]
    root = np.sqrt(elpd.shape[1])
    table = {
        "model": list(loo),
        "elpd_loo": elpd.sum(axis=1),
        "se": root * elpd.std(axis=1),
        "elpd_diff": difference.sum(axis=1),
        "diff_se": root * difference.std(axis=1),
        "max_pareto_k": k.max(axis=1),
        "share_high_k": (k > HIGH_K).mean(axis=1),
        "weight": stacking_weights(elpd),
    }
    return pd.DataFrame(table).sort_values("elpd_loo", ascending=False, ignore_index=True)


def stacking_weights(elpd: Floats) -> Floats:
    """The mixture of models, one a row, that predicts the held-out observations best.

    ArviZ has this only inside ``compare``, whose input class differs between its releases 0.8 and
    1, and which gives equal weights if one observation's density underflows under every model.
    """
    density, count = special.softmax(elpd, axis=0) + 1e-300, len(elpd)

    def loss(weights: Floats) -> tuple[float, Floats]:
        # With the sum as a penalty the optimum adds up to 1 by itself, and only bounds are needed.
        mixture = weights @ density + 1e-300
        return weights.sum() - np.log(mixture).mean(), 1 - (density / mixture).mean(axis=1)

    options = {"ftol": 1e-15, "gtol": 1e-10}
    weights, bounds = np.full(count, 1 / count), [(0, None)] * count
    # Among models that are alike the search can stall, so it is restarted until no slope is left.
    for _ in range(_STACKING_STARTS):
        weights = optimize.minimize(loss, weights, jac=True, bounds=bounds, options=options).x
        weights = weights / weights.sum()
        if loss(weights)[1].min() > -_STACKING_SLOPE:
            break
    return weights


def _headline(table: pd.DataFrame) -> str:
    best, rest = table["model"][0], table[1:]
    if rest.empty:
        return f'Only "{best}" could be scored.'
    close = rest["model"][-rest["elpd_diff"] < np.maximum(2 * rest["diff_se"], _LEAST_DIFFERENCE)]
    if close.empty:
        return (
            f'"{best}" predicts best: its elpd is {-rest["elpd_diff"][1]:.1f} (standard error '
            f'{rest["diff_se"][1]:.1f}) above that of "{rest["model"][1]}".'
        )
    others = ", ".join(f'"{name}"' for name in close)
    return f'"{best}" scores highest, but the data do not tell it from {others}.'


def _cautions(table: pd.DataFrame, fits: Mapping[str, Fit], trouble: str) -> list[str]:
    about = {
        "have not converged, so neither their scores nor their weights can be trusted": [
            name for name, fit in fits.items() if not fit.diagnostics.converged
        ],
        "are Laplace approximations": [n for n, fit in fits.items() if fit.method == "laplace"],
        f"have over {MOST_HIGH_K:.0%} of Pareto k above {HIGH_K}, so elpd is unreliable": list(
            table["model"][table["share_high_k"] > MOST_HIGH_K]
        ),
    }
    notes = [f"These fits {what}: {'; '.join(names)}." for what, names in about.items() if names]
    return [trouble, *notes] if trouble else notes
