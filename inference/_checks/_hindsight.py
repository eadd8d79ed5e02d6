"""The retrospective and the hindcast that every assessment gets, from quick refits."""

from typing import Any

from ...data import InputError
from .._batches._batch import Batch, run_all
from .._result import Fit
from ._hindcast import hindcast_study, usual_cuts
from ._results import Check
from ._retrospective import LEAST_YEARS, retrospective_study

_PEELS, _HORIZON = 5, 3
# Enough for medians and 95% limits.
_DRAWS = 125


def hindsight(fit: Fit, batch: Batch | None = None) -> dict[str, Check]:
    """Those that the fit allows, as keywords of `checklist`.

    The hindcast is cut every third year, so that each of the last years is forecast once.
    """
    if fit._record.extensions:
        return {}
    sampler: dict[str, Any] = {"quick": True, "draws": min(_DRAWS, fit.sampler.draws)}
    studies, most = {}, usual_cuts(fit.stock)
    if (peels := min(_PEELS, len(fit.stock.years) - LEAST_YEARS, most)) > 0:
        studies["retrospective"] = retrospective_study(fit, peels, sampler)
    if most > 0:
        cuts = range(most, 0, -_HORIZON)
        studies["hindcast"] = hindcast_study(fit, cuts, sampler)
    owners = {name: study for study in studies.values() for name in study.jobs}
    jobs = {name: study.jobs[name] for name, study in owners.items()}
    try:
        outcome = run_all(batch, jobs, lambda name, one: owners[name].keep(name, one))
    except InputError as error:
        finding = f"It could not be run: {error}"
        return {name: Check(name.capitalize(), "not run", finding) for name in studies}
    return {name: study.conclude(outcome.of(study.jobs)) for name, study in studies.items()}
