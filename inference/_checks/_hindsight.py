"""The retrospective and the hindcast that every assessment gets, from quick refits."""

from typing import Any

from ...data import InputError
from .._batches._batch import Batch
from .._result import Fit
from ._hindcast import hindcast_study, usual_cuts
from ._results import Check
from ._retrospective import LEAST_YEARS, retrospective_study
from ._study import Study, run_together

_PEELS, _HORIZON = 5, 3
# Enough for medians and 95% limits.
_DRAWS = 125


def hindsight(fit: Fit, batch: Batch | None = None) -> dict[str, Check]:
    """Those that the fit allows, as keywords of `checklist`."""
    if fit._record.extensions:
        return {}
    studies = {}
    if (peels := min(_PEELS, len(fit.stock.years) - LEAST_YEARS, usual_cuts(fit.stock))) > 0:
        studies["retrospective"] = retrospective_study(fit, peels, _sampler(fit))
    if past := brief_hindcast(fit):
        studies["hindcast"] = past
    try:
        return run_together(studies, batch)
    except InputError as error:
        finding = f"It could not be run: {error}"
        return {name: Check(name.capitalize(), "not run", finding) for name in studies}


def brief_hindcast(fit: Fit) -> Study | None:
    """Cut every third year, so that each of the last years is forecast once; None if too short."""
    cuts = range(usual_cuts(fit.stock), 0, -_HORIZON)
    return hindcast_study(fit, cuts, _sampler(fit)) if cuts else None


def _sampler(fit: Fit) -> dict[str, Any]:
    return {"quick": True, "draws": min(_DRAWS, fit.sampler.draws)}
