"""Can the draws be trusted?"""

from .._result import Fit
from ._results import Check, judged


def convergence(fit: Fit) -> Check:
    """The sampler's own verdict. A Laplace approximation never passes."""
    found = fit.diagnostics
    if not found.converged:
        return Check("Convergence", "warn", " ".join(found.problems), found.remedy)
    sampled = fit.method == "nuts"
    finding = "This is a Laplace approximation, which can misplace skewed quantities such as M."
    if sampled:
        ess = min(found.min_ess_bulk or 0, found.min_ess_tail or 0)
        finding = (
            f"R-hat is at most {found.max_rhat:.3f} and ESS at least {ess:.0f}; "
            f"{found.divergences} of {found.draws} draws diverged."
        )
    remedy = "Fit without the quick option before giving advice."
    return judged("Convergence", sampled, finding, remedy)
