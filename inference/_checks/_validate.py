"""All the checks that a review panel asks for, in one call."""

from typing import Any, Unpack

from ...data import InputError
from .._batches._batch import Batch, at_least
from .._result import Fit
from .._settings import SamplerOptions
from ._calibration import calibrate
from ._checklist import checklist
from ._hindcast import hindcast as past_forecasts
from ._hindcast import usual_cuts
from ._leave_out import leave_out as leave_each_out
from ._loo import cross_validate
from ._results import Checks
from ._retrospective import retrospective
from ._self_test import self_test


def validate(
    fit: Fit,
    *,
    peels: int = 5,
    hindcast: bool = True,
    leave_out: bool = True,
    self_tests: int = 10,
    calibration: int = 0,
    batch: Batch | None = None,
    **sampler: Unpack[SamplerOptions],
) -> Checks:
    """Run the checklist with cross-validation and the checks that refit: ``skrei validate``.

    Parameters
    ----------
    fit
        The fit to judge.
    peels
        The most years that `retrospective` removes; 0 for no such check.
    hindcast
        Score past forecasts, if the fit can be cut and refitted. These refits are always quick.
    leave_out
        Refit without each index in turn.
    self_tests
        Stocks to simulate from the fit, for `self_test`; 0 for none.
    calibration
        Stocks to simulate from the prior, for `calibrate`; 0 for none. 100 is a fair number.
    batch
        Where to run and keep the fits.
    **sampler
        Fields of `SamplerSettings` to change in the refits, such as ``quick=True``.

    Returns
    -------
    Checks
        For the ``checks`` of `skrei.reports.write_report`.
    """
    # Each check tests its own count too, but only after those before it have run.
    for name, count in {
        "peels": peels,
        "self_tests": self_tests,
        "calibration": calibration,
    }.items():
        at_least(name, count, 0)
    if calibration == 1:
        raise InputError("calibration is 1; a test of ranks needs at least 2 stocks")
    options: dict[str, Any] = {"batch": batch, **sampler}
    quickly: dict[str, Any] = {**options, "quick": True}
    can_cut = usual_cuts(fit.stock) > 0 and not fit._record.extensions
    return checklist(
        fit,
        retrospective=retrospective(fit, peels=peels, **options) if peels else None,
        hindcast=past_forecasts(fit, **quickly) if hindcast and can_cut else None,
        cross_validation=cross_validate(fit),
        leave_out=leave_each_out(fit, **options) if leave_out else None,
        self_test=self_test(fit, runs=self_tests, **options) if self_tests else None,
        calibration=calibrate(fit, runs=calibration, **options) if calibration else None,
    )
