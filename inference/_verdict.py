"""The convergence verdict, and its criteria."""

from dataclasses import dataclass

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """Whether a fit's draws can be trusted to represent its posterior.

    A fit has converged when every quantity checked has R-hat at most 1.01 and bulk and tail ESS
    at least 400, and at most 0.1% of draws diverged. A Laplace approximation has no chains: its
    R-hat and ESS are None, and ``converged`` says only that the posterior mode was found.

    Attributes
    ----------
    problems
        One sentence for each criterion that failed, naming the worst quantities.
    remedy
        What to try; empty when the fit has converged.
    """

    converged: bool
    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    divergences: int
    draws: int
    problems: tuple[str, ...] = ()
    remedy: str = ""


def laplace_diagnostics(*, is_mode: bool, draws: int) -> Diagnostics:
    """The verdict on a Laplace approximation, which says only whether its mode was found."""
    return Diagnostics(
        converged=is_mode,
        max_rhat=None,
        min_ess_bulk=None,
        min_ess_tail=None,
        divergences=0,
        draws=draws,
        problems=() if is_mode else ("The search for the posterior mode did not converge.",),
        remedy="" if is_mode else "Fit without the quick option: sampling needs no mode.",
    )
