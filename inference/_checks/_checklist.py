"""The acceptance checklist."""

from ...data import InputError
from .._result import Fit
from ._convergence import convergence
from ._mortality import natural_mortality
from ._precision import precision
from ._predictive import posterior_predictive, prior_predictive
from ._regime import recruitment_regime
from ._residuals import level_shifts, process_errors, residual_patterns
from ._results import Check, Checks
from ._sensitivity import prior_sensitivity
from ._unseen import survey_coverage

# The checks that take time: what each would show, and the command that runs it.
_SLOW = {
    "Hindcast": ("whether the model would have forecast this stock's past", "hindcast FIT"),
    "Cross-validation": ("whether the model predicts observations it has not seen", "validate FIT"),
    "Retrospective": ("whether there is a retrospective pattern", "retro FIT"),
    "Leave-out": ("whether the result rests on one index", "validate FIT"),
    "Self-test": ("whether the model recovers a stock simulated from itself", "validate FIT"),
    "Calibration": (
        "whether the intervals are as wide as they should be",
        "validate FIT --calibration 100",
    ),
}


def checklist(
    fit: Fit,
    *,
    hindcast: Check | None = None,
    cross_validation: Check | None = None,
    retrospective: Check | None = None,
    leave_out: Check | None = None,
    self_test: Check | None = None,
    calibration: Check | None = None,
) -> Checks:
    """Run the checks that need nothing but the draws, and list them with the others.

    Parameters
    ----------
    fit
        The fit to judge.
    hindcast, cross_validation, retrospective, leave_out, self_test, calibration
        The results of `hindcast`, `cross_validate`, `retrospective`, `leave_out`, `self_test` and
        `calibrate`. Those not given are listed as not run.
    """
    sensitivity, sentences = prior_sensitivity(fit)
    results = [
        convergence(fit),
        precision(fit),
        prior_predictive(fit),
        posterior_predictive(fit),
        residual_patterns(fit),
        level_shifts(fit),
        process_errors(fit),
        sensitivity,
    ]
    if fit.kind != "production":
        results += [natural_mortality(fit), survey_coverage(fit), recruitment_regime(fit)]
    given = (hindcast, cross_validation, retrospective, leave_out, self_test, calibration)
    for check, (name, (question, command)) in zip(given, _SLOW.items(), strict=True):
        if check is None:
            remedy = f"Run skrei {command} --out DIR."
            check = Check(name, "not run", f"It would show {question}.", remedy)
        elif not isinstance(check, Check) or check.name != name:
            raise InputError(f"what was given as the {name.lower()} check is not its result")
        results.append(check)
    return Checks(tuple(results), sentences)
