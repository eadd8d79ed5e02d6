"""`mse`: set up the replicates, run them, and gather what they give."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...data import InputError
from ...models import Floats
from ...models.observations import Series
from ...models.processes._shocks import DRAWS
from .._advice._advise import as_fits, pooled
from .._advice._eqsim import assessment_sd, cuts_below_limit
from .._advice._intermediate_year import forecast_start
from .._advice._limits import Limits, biomass_limits
from .._advice._posterior import PooledPosterior
from .._advice._settings import AdviceOptions, AdviceSettings
from .._advice._stated import UNSTATED
from .._advice._target_rule import target_rule
from .._batches._batch import Batch, at_least
from .._batches._fingerprint import fingerprint
from .._batches._refit import Job
from .._result import Fit
from ._assessor import Assessments, forget
from ._choices import Procedure, Truth, check_number
from ._future_data import FutureData
from ._loop import COLUMNS, Replicate, Study
from ._procedures import Procedures, as_procedures, mesh_factors, planned
from ._result import Evaluation, error_table, headline, path_table, shortcut_settings, summary_rows
from ._running import run_replicates

_MOST_YEARS, _MOST_REPLICATES = 100, 20_000


def mse(
    fit: Fit,
    procedures: Procedures | None = None,
    *,
    truth: Truth | None = None,
    replicates: int = 100,
    years: int = 20,
    implementation_sd: float = 0.0,
    perfect: bool = False,
    batch: Batch | None = None,
    **advice: Unpack[AdviceOptions],
) -> Evaluation:
    """Evaluate ways to manage a stock in a closed loop, with its real assessment inside.

    Each replicate takes one posterior draw as its operating model. Every year it simulates the
    data, refits the model, forecasts, applies the rule and takes the catch. All procedures are run
    with common random numbers. Where a refit finds no posterior mode, last year's quota stands,
    and the failure is counted.

    Parameters
    ----------
    fit
        The assessment, whose model is refitted.
    procedures
        By name: a `Procedure`, or only its rule. A list of standard rules and procedures names
        them itself. By default the rules of `Advice.harvest_rules`.
    truth
        How the operating model differs from the assessment's. By default it does not.
    replicates, years
        The size of the evaluation. The first year is the advice year.
    implementation_sd
        Of the logarithm of the catch over the quota, whose median is 1.
    perfect
        Give the rules the operating model's true state, in place of an assessment.
    batch
        Where to run and keep the replicates. It has no effect on the results.
    **advice
        Fields of `AdviceSettings`, which set the reference points and the standard rules.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> found = mse(fit, ["advice", "zero"], truth=Truth(creep=0.03), replicates=4, years=3)
    >>> found.summary[["rule", "refits"]].to_numpy().tolist()
    [['advice rule', 12], ['no fishing', 0]]
    """
    for name, count, most in (
        ("replicates", replicates, _MOST_REPLICATES),
        ("years", years, _MOST_YEARS),
    ):
        at_least(name, count, 2, most=most)
    check_number("implementation_sd", implementation_sd, 0, 2)
    truth, chosen = Truth() if truth is None else truth, as_procedures(procedures)
    if not isinstance(fit, Fit) or not isinstance(truth, Truth):
        raise InputError("mse needs a fit, and a Truth or none", remedy="Use fit or load_fit")
    job, posterior = Job.of(fit, {}).starting_at(fit), pooled(fit, None, advice)
    fits, true = _operating_models(fit, posterior, truth)
    limits = biomass_limits(posterior)
    advised = target_rule(posterior, limits)
    span = range(posterior.intermediate_year + 1, posterior.intermediate_year + 1 + years)
    plans, named = planned(chosen, advised, span)

    settings = posterior.settings.model_dump(mode="json")
    key = fingerprint(job.digest(), fit._identity, settings, years).code
    future = FutureData.of(fit, posterior, years - 1)
    assessments = Assessments(
        key,
        job,
        fit._record,
        future,
        posterior.settings,
        limits.method,
        float(np.median(limits.b_trigger / limits.b_lim)),
        cuts_below_limit(posterior, limits),
    )
    plain = replace(truth, fits=None, weights=None)
    study = Study(assessments, plans, plain, advised.f_target, bool(perfect), fit.seed)
    few, keep = true.thinned(replicates)
    own = limits if true is posterior else biomass_limits(true)
    own = replace(own, b_lim=own.b_lim[keep], b_trigger=own.b_trigger[keep])
    tasks = list(_replicates(study, fits, few, own, named, implementation_sd))
    truths = [(one._identity, p.chosen.tolist()) for one, p in zip(fits, few.parts, strict=True)]
    # The factors themselves, as a sea trial may have been fitted again at the same path.
    meshes = [{name: f.round(9).tolist() for name, f in task.meshes.items()} for task in tasks]
    forms = [Job.of(one, {}).forms for one in (fit, *fits)]
    # The gear and growth, on which a new mesh's effect rests, can be changed without a refit.
    stocks = [json.dumps(one.stock.to_dict(), sort_keys=True) for one in fits]
    digest = fingerprint(
        key, truths, stocks, forms, plain, implementation_sd, perfect, plans, meshes
    )
    try:
        results = run_replicates(batch or Batch(), tasks, digest)
    finally:
        forget()
    before = forecast_start(few, 0, long_term=True).intermediate.catch
    notes = [
        f"The operating model: {truth.describe()}. Risk is of SSB below each replicate's own Blim.",
        *([] if limits.known else ["Blim is unknown, so the risks are against a proxy."]),
        *_loop_notes(study, fit, implementation_sd, any(meshes)),
    ]
    return _evaluation(list(plans), results, before, own.b_lim, span, posterior, notes)


def _operating_models(
    fit: Fit, posterior: PooledPosterior, truth: Truth
) -> tuple[list[Fit], PooledPosterior]:
    """The fits that they are drawn from, and their pooled draws."""
    if not posterior.has_ages and (truth.m_trend or truth.recruitment != 1):
        raise InputError("a production model has neither M nor recruitment for a Truth to change")
    if truth.fits is None:
        return [fit], posterior
    fits = as_fits(truth.fits)
    # Pooling checks that they have the years, ages and fleets of the assessment.
    PooledPosterior.pool([fit, *fits], None, posterior.settings)
    return fits, PooledPosterior.pool(fits, truth.weights, posterior.settings)


def _replicates(
    study: Study,
    fits: list[Fit],
    few: PooledPosterior,
    limits: Limits,
    procedures: Mapping[str, Procedure],
    implementation_sd: float,
) -> Iterator[Replicate]:
    """One for each of ``few``, with the random future that `simulate_rules` gives that draw."""
    future, number = study.assessments.future, 0
    errors = implementation_sd * few.shocks.normal("implementation", future.steps + 1, DRAWS)
    meshes = {name: mesh_factors(few, one) for name, one in procedures.items() if one.mesh}
    for fit, part in zip(fits, few.parts, strict=True):
        series, forms = _series_of(fit, future), Job.of(fit, {}).forms
        for draw in part.chosen:
            own = slice(number, number + 1)
            yield Replicate(
                study=study,
                number=number,
                draw=replace(part, chosen=np.array([draw])).detached(),
                shocks=few.shocks._replace(own=range(number, number + 1)),
                series=series,
                forms=forms,
                b_lim=limits.b_lim[own],
                b_trigger=limits.b_trigger[own],
                implementation=np.exp(errors[:, number]),
                meshes={name: factors[:, own] for name, factors in meshes.items()},
            )
            number += 1


def _series_of(fit: Fit, future: FutureData) -> tuple[Series, ...]:
    own = {(one.kind, one.name): one for one in fit.model.series}
    for one in future.series:
        ages = set(future.rows[one.kind, one.name]["age"])
        if (key := (one.kind, one.name)) not in own or not ages <= set(own[key].ages):
            cause = f"the operating model lacks {one._mention(one.name)}, or some of its ages"
            raise InputError(cause, remedy="Fit it to the same data as the assessment")
    if future.efforts.keys() - set(() if fit.stock.effort is None else fit.stock.effort):
        raise InputError("the operating model lacks the effort that the assessment has")
    return tuple(own[one.kind, one.name] for one in future.series)


def _loop_notes(study: Study, fit: Fit, implementation_sd: float, has_mesh: bool) -> list[str]:
    notes = ["The rules know the stock perfectly."]
    if not study.perfect:
        notes = [
            study.assessments.future.note(fit.model.series),
            "Each assessment is the posterior mode of the same model. Its forecast takes last "
            "year's quota as caught. The target F stays as it is now, and Blim is derived anew "
            "unless it is given.",
        ]
    if implementation_sd:
        notes.append(
            f"The catch departs from the quota with a log-scale sd of {implementation_sd:g}."
        )
    settings, usual = study.assessments.settings, AdviceSettings()
    names = ("intermediate_year", *UNSTATED)
    if stated := [name for name in names if getattr(settings, name) != getattr(usual, name)]:
        notes.append(f"The loop makes its own forecasts, and does not use {', '.join(stated)}.")
    if has_mesh:
        notes.append("A new mesh changes F at age, but neither weights at age nor the target F.")
    return notes


def _evaluation(
    rules: list[str],
    results: Floats,
    before: Floats,
    b_lim: Floats,
    years: range,
    posterior: PooledPosterior,
    notes: list[str],
) -> Evaluation:
    """``results`` is by replicate, procedure, column and year."""
    by_rule = np.moveaxis(results, 0, -1)
    runs = {r: dict(zip(COLUMNS, own, strict=True)) for r, own in zip(rules, by_rule, strict=True)}
    summary = pd.DataFrame(
        row for rule, run in runs.items() for row in summary_rows(rule, run, before, b_lim, years)
    )
    assumed = assessment_sd(posterior), posterior.settings.assessment_autocorrelation
    errors = error_table(runs, assumed)
    if refits := summary["refits"].sum():
        notes.append(
            f"{summary['failed_refits'].sum()} of {refits} refits found no posterior mode. In "
            "such a year the quota stays as it was."
        )
    labels: Any = pd.MultiIndex.from_product(
        [rules, range(b_lim.size), years], names=["rule", "replicate", "year"]
    )
    rows = results.transpose(1, 0, 3, 2).reshape(len(labels), -1)
    replicates = pd.DataFrame(rows, labels, COLUMNS).reset_index()
    return Evaluation(
        summary=summary,
        paths=pd.concat([path_table(r, runs[r], b_lim, years) for r in rules], ignore_index=True),
        assessment_error=errors,
        replicates=replicates.assign(b_lim=b_lim[replicates["replicate"]]),
        shortcut=shortcut_settings(errors),
        headline=headline(summary, errors, posterior.settings.risk, b_lim.size),
        notes=tuple(notes),
    )
