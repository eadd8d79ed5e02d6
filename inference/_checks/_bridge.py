"""`bridge`: from a working group's advice to skrei's default, one change at a time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from ...data import InputError, Stock
from ...models import Model
from .._advice._advise import pooled
from .._advice._catch_options import apply_rule
from .._advice._intermediate_year import forecast_start
from .._advice._limits import biomass_limits
from .._advice._settings import AdviceOptions
from .._advice._summaries import interval_columns
from .._advice._target_rule import rates_of, target_rule
from .._batches._batch import Batch, Outcome, run_all
from .._batches._refit import Job
from .._result import Fit
from ._bridge_result import Bridge, change_table, headline, notes
from ._bridge_steps import FBAR, Step, ends, steps
from ._hindsight import brief_hindcast
from ._study import run_together
from ._tables import stacked

_SCORES = ["log_score", "baseline_log_score", "coverage", "forecasts"]


class _Fitted(NamedTuple):
    """A fit, and for each step that rests on it the figures of its advice, or why it has none."""

    fit: Fit
    figures: dict[str, dict[str, Any] | str]


def bridge(
    group: Stock | Model,
    plain: Stock | None = None,
    *,
    hindcast: bool = True,
    seed: int | None = None,
    draws: int | None = None,
    batch: Batch | None = None,
    **advice: Unpack[AdviceOptions],
) -> Bridge:
    """Go from a working group's model and reference points to skrei's default, a step at a time.

    The settings in which the two differ are sorted into topics, and each topic is a step that
    keeps the changes before it. A step that changes the model is a quick fit. The first and the
    last step are the quick assessments of the two ends.

    Parameters
    ----------
    group
        The stock with the group's configuration, or their model. For a stock that states no
        model, the bridge starts from SAM's default.
    plain
        The same stock without that configuration, which may have set its ages and plus groups.
        By default the data stay those of ``group``.
    hindcast
        Score each model's past forecasts, with up to three more quick fits.
    seed, draws
        As in `SamplerSettings`.
    batch
        Where to run and keep the fits.
    **advice
        Fields of `AdviceSettings`, such as the group's ``b_lim``, ``b_trigger`` and ``f_target``.
        They take the place of those in ``[advice]`` of ``stock.toml``.

    Returns
    -------
    Bridge

    Raises
    ------
    InputError
        If the two ends are the same, or either gives no advice.

    Examples
    --------
    >>> from skrei.data import load_stock
    >>> found = bridge(load_stock("arctic-haddock"), f_target=0.2, hindcast=False, draws=25)
    >>> found.steps["step"].tolist()
    ["the group's model", 'target F']
    """
    name, first, last = ends(group, plain, advice)
    path, batch = steps(name, first, last), batch or Batch()
    if len(path) == 1:
        raise InputError(
            f"the settings of {first.stock.name} are the default, so there is nothing to bridge",
            remedy="Give the group's model as a configuration, or their reference points",
        )
    given = {key: one for key, one in {"seed": seed, "draws": draws}.items() if one is not None}
    jobs, resting = _jobs(path, Job.of(first, given | {"quick": True}))
    batch._say(f"From {name} to skrei's default, by: {'; '.join(one.name for one in path[1:])}")

    # Skrei's reference points are explained at the group's Fbar ages, which they can compare.
    explained = path[-2] if path[-1].name == FBAR else path[-1]

    def advised(run: str, fit: Fit) -> _Fitted:
        own = {step.name: _attempt(fit, step, step is explained) for step in resting[run]}
        return _Fitted(fit, own)

    outcome = run_all(batch, jobs, advised)
    table = _table(resting, outcome)
    for which, end in ((name, table.iloc[0]), ("skrei's default model", table.iloc[-1])):
        if np.isnan(end["catch"]):
            raise InputError(f"{which} gives no advice: {end['problem']}")
    fits = {run: one.fit for run, one in outcome.kept.items()}
    # The ages of mean F have no effect on a forecast under known catches.
    scored = {run: fit for run, fit in fits.items() if hindcast and run != FBAR}
    scores, runs = _hindcasts(scored, batch)
    table = table.join(scores, on="step")
    every = pd.concat([outcome.runs, *runs], ignore_index=True)
    return Bridge(
        headline=headline(table, last.stock),
        basis="".join(table["basis"]),
        steps=table[[*table.columns.drop(["basis", "problem"]), "problem"]],
        changes=change_table(path),
        history=stacked({run: fit.summary() for run, fit in fits.items()}, "step"),
        runs=every,
        fits=fits,
        notes=(*notes(path, table, hindcast), *filter(None, [Outcome({}, every).trouble.strip()])),
    )


def _jobs(path: list[Step], first: Job) -> tuple[dict[str, Job], dict[str, list[Step]]]:
    """A fit for each step that changes the model, and the steps that rest on each fit.

    None starts from another's mode, so that each is just what an assessment would give.
    """
    jobs: dict[str, Job] = {}
    resting: dict[str, list[Step]] = {}
    for step in path:
        if step.is_refitted:
            # Without the advice settings, so that other reference points need no new fits.
            data = step.stock.replace(settings={})
            jobs[step.name] = replace(first, settings=step.model, reads="tables").on(data)
            resting[step.name] = own = []
        own.append(step)
    return jobs, resting


def _attempt(fit: Fit, step: Step, explains: bool) -> dict[str, Any] | str:
    try:
        return _figures(Fit(fit.data.copy(), step.stock, fit._record), explains)
    except InputError as error:
        return str(error)


def _figures(fit: Fit, explains: bool) -> dict[str, Any]:
    """The part of `advise` that leads to the advised catch."""
    posterior = pooled(fit, None, {}).stated()
    limits, year = biomass_limits(posterior), posterior.status_year
    start = forecast_start(posterior, 1, long_term=False)
    rates = rates_of(posterior, limits) if explains else None
    advised = apply_rule(target_rule(posterior, limits, rates), start)
    return {
        "basis": f"{rates.note} {limits.note}" if rates else "",
        "year": year,
        **interval_columns("ssb", posterior.in_year("ssb", year)),
        **interval_columns("fbar", posterior.in_year("fbar", year)),
        "b_lim": np.median(limits.b_lim),
        "b_lim_method": limits.method,
        "b_trigger": np.median(limits.b_trigger),
        "f_target": advised.rule.f_target,
        "advice_year": start.year,
        "advice_year_ssb": np.median(start.population.ssb(advised.f)),
        "advised_f": advised.f,
        **interval_columns("catch", advised.catches),
    }


def _table(resting: Mapping[str, list[Step]], outcome: Outcome[_Fitted]) -> pd.DataFrame:
    rows = []
    for run, status, problem in outcome.runs.itertuples(index=False):
        for step in resting[run]:
            found = outcome.kept[run].figures[step.name] if run in outcome.kept else problem
            if isinstance(found, str):
                found = {"basis": "", "catch": np.nan, "problem": found}
            own = {"refitted": step.name == run, "converged": status == "converged"}
            rows.append({"step": step.name, "problem": problem} | found | own)
    table = pd.DataFrame(rows)
    # After a step without advice, the change is that since the last step that had some.
    change = table["catch"] - table["catch"].ffill().shift()
    table.insert(len(table.columns) - 2, "catch_change", change)
    return table


def _hindcasts(fits: Mapping[str, Fit], batch: Batch) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """By step, the scores of those forecasts of the indices that every model made; and the runs."""
    studies = {}
    for name, fit in fits.items():
        if fit.diagnostics.converged and (study := brief_hindcast(fit)):
            studies[name] = study.named(f"{name}, ")
    if studies:
        batch._say("Refitting for the hindcasts")
    checks = run_together(studies, batch)
    tables = {
        name: check.details["hindcast"].query("quantity != 'ssb'") for name, check in checks.items()
    }
    runs = [check.details["hindcast_runs"] for check in checks.values()]
    tables = {name: table for name, table in tables.items() if len(table)}
    if not tables:
        return pd.DataFrame(columns=_SCORES, dtype=float), runs
    every = stacked(tables, "step")
    makers = every.groupby(["last_year", "horizon", "quantity", "series"])["step"].transform("size")
    shared = every[makers == len(tables)]
    shared = shared.assign(coverage=shared["observed"].between(shared["low"], shared["high"]))
    how = dict.fromkeys(_SCORES, "mean") | {"forecasts": "sum"}
    return shared.assign(forecasts=1).groupby("step").agg(how), runs
