"""Parameters on the scale on which their priors are standard normal, and the priors' pull."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ..models import Floats, Prior
from ._intervals import elements
from ._result import Fit

# A quantity is set by the prior if the prior gives it more than this share of its variance.
MOST_PRIOR_SHARE = 0.5


def normal_scores(prior: Prior, values: Floats) -> Floats:
    """``values`` on the scale on which ``prior`` is standard normal."""
    given = prior._arguments
    low, high = prior._support
    match prior.distribution:
        case "normal":
            return (values - given["mean"]) / given["sd"]
        case "lognormal" if "upper" in given:
            own, most = (np.log(x / given["median"]) / given["sd"] for x in (values, high))
            below = np.exp(special.log_ndtr(own) - special.log_ndtr(most))
        case "lognormal":
            return np.asarray(np.log(values / given["median"]) / given["sd"])
        case "halfnormal":
            below = special.erf(values / given["sd"] / np.sqrt(2))
        case "gamma":
            rate = given["mean"] / given["sd"] ** 2
            below = special.gammainc(given["mean"] * rate, values * rate)
        case "beta":
            above_low, below_high = given["mean"] - low, high - given["mean"]
            size = (above_low * below_high / given["sd"] ** 2 - 1) / (high - low)
            unit = np.clip((values - low) / (high - low), 0, 1)
            below = special.betainc(above_low * size, below_high * size, unit)
        case _:
            below = (values - low) / (high - low)
    return np.asarray(special.ndtri(np.clip(below, 1e-15, 1 - 1e-15)))


def estimated_scores(fit: Fit) -> dict[str, Floats]:
    """The normal scores of each parameter that has a prior and is not fixed."""
    return scores_of(
        fit.priors, elements(fit.data["posterior"].to_dataset(), fit._record.parameters)
    )


def scores_of(priors: Mapping[str, Prior], draws: Mapping[str, Floats]) -> dict[str, Floats]:
    """As `estimated_scores`, from each parameter's draws."""
    return {
        name: normal_scores(priors[name], values.ravel().astype(float))
        for name, values in draws.items()
        if name in priors and np.ptp(values) > 0
    }


def prior_pull(values: Floats, scores: Floats) -> tuple[float, float]:
    """The most that a quantity's mean moves if the priors move one sd, and their share of it.

    The move is the length of its covariance with ``scores``, which are by parameter and draw. The
    square of that is the part of its posterior variance that it owes to those priors.
    """
    centred = values - values.mean()
    pull = float(np.linalg.norm(scores @ centred)) / len(values)
    return pull, pull**2 / max(float(centred.var()), 1e-12)
