"""The SELECT likelihood (Millar 1992): how a length's fish divide between two catches.

The functions take NumPy arrays and PyMC variables alike, and broadcast.
"""

import numpy as np

from .._arrays import Tensor, floored_log, log_gamma, namespace


def _softplus(x: Tensor) -> Tensor:
    if namespace(x) is not np:
        return namespace(x).softplus(x)
    # Several times as fast as logaddexp.
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def logit(share: Tensor) -> Tensor:
    """The log odds."""
    return np.log(share) - np.log1p(-share)


def line(l50: Tensor, selection_range: Tensor, delta: Tensor | None) -> tuple[Tensor, Tensor]:
    """The a and b of the curve expit(a + b length) ^ (1 / delta), which is logistic for None.

    It retains half at ``l50``, and rises from a quarter to three quarters over the range.
    """
    low, half, high = (logit(p if delta is None else p**delta) for p in (0.25, 0.5, 0.75))
    slope = (high - low) / selection_range
    return half - slope * l50, slope


def log_retention(linear: Tensor, delta: Tensor | None) -> Tensor:
    """The logarithm of the share retained, from a + b length."""
    return -_softplus(-linear) if delta is None else _softplus(-linear) / -delta


def catch_odds(linear: Tensor, delta: Tensor | None, split_odds: Tensor | None) -> Tensor:
    """The log odds that a fish of the two catches is in the cod end under test.

    With a cover these are r / (1 - r), for a retention r. In a pair they are p r / (1 - p), for a
    split p whose log odds are given.
    """
    if split_odds is not None:
        return split_odds + log_retention(linear, delta)
    if delta is None:
        return linear
    retained = log_retention(linear, delta)
    return retained - floored_log(-np.expm1(retained))


def count_density(
    in_test: Tensor, fish: Tensor, odds: Tensor, overdispersion: Tensor | None = None
) -> Tensor:
    """The log probability of a count: binomial, or beta-binomial with that correlation."""
    in_other = fish - in_test
    ways = log_gamma(fish + 1) - log_gamma(in_test + 1) - log_gamma(in_other + 1)
    if overdispersion is None:
        return ways + in_test * odds - fish * _softplus(odds)
    a, b = beta_shapes(odds, overdispersion)
    total = 1 / overdispersion - 1
    drawn = log_gamma(in_test + a) - log_gamma(a) + log_gamma(in_other + b) - log_gamma(b)
    return ways + drawn + log_gamma(total) - log_gamma(fish + total)


def beta_shapes(odds: Tensor, overdispersion: Tensor) -> tuple[Tensor, Tensor]:
    """Of the beta distribution from which each count's own probability is drawn."""
    total, log_other = 1 / overdispersion - 1, -_softplus(odds)
    # The floor keeps the log gamma function finite far from L50.
    return total * np.exp(log_other + odds) + 1e-100, total * np.exp(log_other) + 1e-100
