"""Draws of uncertain inputs, to push through the functions of `skrei.models.classical`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...data._common import unknown_name
from ...models import Floats
from ...models._arguments import finite, fraction, non_negative, positive, require
from .._intervals import central_interval

if TYPE_CHECKING:
    from ...models.classical import Line, RickerEquilibrium

type Seed = int | np.random.Generator | None
type Support = Literal["positive", "fraction", "real"]


def draw(
    mean: ArrayLike,
    sd: ArrayLike,
    *,
    support: Support = "positive",
    size: int = 2000,
    seed: Seed = None,
) -> Floats:
    """Draw a quantity with this mean and standard deviation. Draws lie along a new first axis.

    Parameters
    ----------
    mean, sd
        Numbers, or arrays whose cells are drawn independently. An sd of 0 keeps a cell fixed.
    support
        ``"positive"`` gives a lognormal distribution, ``"fraction"`` a beta, ``"real"`` a normal.
    size, seed
        Give every input the same generator, or different seeds: one seed makes them correlated.
    """
    centre, spread = np.broadcast_arrays(finite("the mean", mean), non_negative("the sd", sd))
    rng, shape = np.random.default_rng(seed), (size, *centre.shape)
    varies = spread > 0
    if support == "real":
        return rng.normal(centre, spread, shape)
    # Fixed cells get any valid distribution, and their own value afterwards.
    mu, sigma = np.where(varies, centre, 0.5), np.where(varies, spread, 0.1)
    if support == "positive":
        variance = np.log1p((sigma / positive("a mean with an sd", mu)) ** 2)
        drawn = rng.lognormal(np.log(mu) - variance / 2, np.sqrt(variance), shape)
    elif support == "fraction":
        weight = fraction("a share", mu) * (1 - mu) / sigma**2 - 1
        require(weight > 0, "the sd is too large for a share that lies between 0 and 1")
        drawn = rng.beta(mu * weight, (1 - mu) * weight, shape)
    else:
        raise unknown_name("support", support, ("positive", "fraction", "real"))
    return np.where(varies, drawn, centre)


def draw_composition(
    frequencies: ArrayLike, *, sample_size: float, size: int = 2000, seed: Seed = None
) -> Floats:
    """Draw the proportions behind a sample of lengths or ages: their Dirichlet posterior.

    ``sample_size`` is the effective number of fish; only proportions are read from
    ``frequencies``. A class with no fish stays empty. The result has the axes (draw, class).

    Parameters
    ----------
    frequencies
        By class.
    sample_size
        The effective number of fish.
    size
        The number of draws.
    seed
        A seed or a generator.
    """
    found = non_negative("a frequency", frequencies)
    require(found.ndim == 1 and found.any(), "the composition must be one series that holds fish")
    require(finite("the sample size", sample_size) >= 1, "the effective sample size is below 1")
    return np.random.default_rng(seed).dirichlet(sample_size * found / found.sum(), size)


def draw_slope(line: Line, *, size: int = 2000, seed: Seed = None) -> Floats:
    """Draw a regression's slope from its posterior under flat priors, which is Student's t.

    Parameters
    ----------
    line
        A fitted line, such as that of `skrei.models.classical.cpue_ratio_line`.
    size
        The number of draws.
    seed
        A seed or a generator.
    """
    error = np.random.default_rng(seed).standard_t(line.points - 2, size)
    return line.slope + line.slope_error * error


def interval(draws: ArrayLike, *, probability: float = 0.95) -> tuple[Floats, Floats, Floats]:
    """Return the median and the two ends of the central interval, over the first axis.

    Parameters
    ----------
    draws
        With the draws on the first axis.
    probability
        The probability within the interval.

    Examples
    --------
    >>> [float(x) for x in interval(range(101), probability=0.9)]
    [50.0, 5.0, 95.0]
    """
    tail = (1 - float(fraction("the probability", probability))) / 2
    # Fmax can be infinite.
    median, low, high = central_interval(draws, tail, "inverted_cdf")
    return median, low, high


def collapse_probability(
    stock: RickerEquilibrium, f_juvenile: ArrayLike, f_adult: ArrayLike
) -> Floats:
    """Return the share of draws in which the stock dies out, with the axes (juvenile F, adult F).

    The parameters of ``stock`` are numbers, or draws along their only axis.

    Parameters
    ----------
    stock
        The equilibrium model.
    f_juvenile
        Values of F on immature fish, per year.
    f_adult
        Values of F on mature fish, per year.
    """
    young = np.reshape(np.asarray(f_juvenile, dtype=float), (-1, 1, 1))
    old = np.reshape(np.asarray(f_adult, dtype=float), (-1, 1))
    return np.asarray(stock.collapses(young, old).mean(axis=-1))
