"""The errors of a composition: the shares of a sample in classes of age or length.

Each density is written as a chain: the first class given the sample, the second given what is
left of it, and so on. The links are independent, so each gives the sampler a working residual,
and gives a one-step-ahead residual (Trijoulet and others 2023). The last class is what remains,
and adds nothing. The log densities of a sample's classes add up to the sample's own.

The counts, a sample size times the shares, need not be whole.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._arrays import Floats, Tensor, log_gamma, namespace
from ._errors import ErrorModel, normal_logp
from ._totals import Totals

# Keeps the logarithm of a class that the model cannot give finite, in single precision too.
LEAST = 1e-30


@dataclass(frozen=True, eq=False)
class CompositionErrors(ErrorModel):
    """Of several samples end to end, with a value for each class of each on the last axis.

    The observed values are shares. The expected ones need only be in proportion to shares.

    Attributes
    ----------
    samples
        Which classes make up each sample.
    sizes
        For each class, the size of its sample.
    """

    samples: Totals
    sizes: Floats

    @cached_property
    def _has_later(self) -> Floats:
        """1 for each class but the last of its sample."""
        return np.asarray(self.samples.after(np.ones(self.sizes.size)) > 0, dtype=float)

    def shares(self, expected: Tensor) -> Tensor:
        """``expected``, adding up to 1 in each sample."""
        expected = expected + LEAST
        return expected / self.samples.summed(expected)

    def working(self, observed: Tensor, expected: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Each link's predictor, the gradient of the log density by it, and its information."""
        raise NotImplementedError

    def contrast(self, expected: Floats) -> Floats:
        """How far each predictor moves if the log shares rise by 1 from each class to the next."""
        raise NotImplementedError

    def quantiles(
        self, observed: Floats, expected: Floats, shifts: Floats, rng: np.random.Generator
    ) -> Floats:
        """Of each class given those before it, with its predictor moved by draws of ``shifts``."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Multinomial(CompositionErrors):
    """A simple random sample. Each link is binomial."""

    def _inflation(self) -> Tensor:
        """The variance over that of a simple random sample."""
        return 1.0

    def _counts(self, observed: Tensor) -> tuple[Tensor, Tensor]:
        """Of each class, and of all those after it."""
        counts = observed * self.sizes
        return counts, self.samples.after(counts)

    def _rest(self, expected: Tensor) -> Tensor:
        """What is expected after each class. The last has a stand-in, as its link is not used."""
        return self.samples.after(expected) + (1 - self._has_later)

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        own, later = self._counts(observed)
        ways = log_gamma(own + later + 1.0) - log_gamma(own + 1.0) - log_gamma(later + 1.0)
        return (ways + self._log_chance(own, later, expected)) * self._has_later

    def _log_chance(self, own: Tensor, later: Tensor, expected: Tensor) -> Tensor:
        amount = expected + LEAST
        rest = self._rest(amount)
        return own * np.log(amount) + later * np.log(rest) - (own + later) * np.log(rest + amount)

    def _pulls(self, counts: Tensor, expected: Tensor) -> Tensor:
        """The gradient of the log density by each log share, were they not bound to add up."""
        return counts

    def _worth(self, left: Tensor, expected: Tensor) -> Tensor:
        """The size of a simple random sample that says as much as the fish that are ``left``."""
        return left

    def working(self, observed: Tensor, expected: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        (own, later), amount = self._counts(observed), expected + LEAST
        rest, pulls = self._rest(amount), self._pulls(own, expected)
        chance, other = amount / (rest + amount), rest / (rest + amount)
        # A link with no fish left to share out is left out of the sampler's sparse matrices.
        used = self._has_later * (1.0 if namespace(own) is not np else own + later > 0)
        score = other * pulls - chance * self.samples.after(pulls)
        information = self._worth(own + later, expected) * chance * other
        return (np.log(amount) - np.log(rest)) * used, score * used, information * used

    def contrast(self, expected: Floats) -> Floats:
        shares, classes = self.shares(expected), np.arange(self.sizes.size)
        rest = self._rest(shares)
        older = self.samples.after(shares * classes) / rest
        return np.asarray((classes - older) * self._has_later)

    def spread(self, expected: Tensor) -> Tensor:
        shares = self.shares(expected)
        return np.sqrt((shares * (1 - shares) + 1e-12) * self._inflation() / self.sizes)

    def residual(self, observed: Tensor, expected: Tensor) -> Tensor:
        """Pearson's."""
        return (observed - self.shares(expected)) / self.spread(expected)

    def _chances(self, own: Floats, rest: Floats, rng: np.random.Generator) -> Floats:
        """The chance of a class in one sample, from its share and that of those after it."""
        return own / (own + rest)

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        shares = self.shares(np.nan_to_num(np.asarray(expected, dtype=float)))
        chances = self._chances(shares, self._rest(shares), rng)
        chances = np.where(self._has_later > 0, chances, 1.0)
        sizes, counts = np.maximum(np.round(self.sizes), 1).astype(int), np.zeros(shares.shape)
        taken = np.zeros(shares.shape, dtype=int)
        for at in self.samples.by_rank():
            if not self.samples.first[at[0]]:
                taken[..., at] = taken[..., at - 1] + counts[..., at - 1]
            counts[..., at] = rng.binomial(sizes[at] - taken[..., at], chances[..., at])
        return np.asarray(counts / sizes, dtype=expected.dtype)

    def quantiles(
        self, observed: Floats, expected: Floats, shifts: Floats, rng: np.random.Generator
    ) -> Floats:
        # Counts are rounded at random, in a way that keeps their sum and each one's mean.
        counts, later = self._counts(observed)
        offsets = rng.random(counts.size)[np.flatnonzero(self.samples.first)][self.samples.rows]
        left, after = (
            np.floor(x + offsets.clip(1e-6, 1 - 1e-6)).astype(int) for x in (counts + later, later)
        )
        shares = self.shares(expected)
        rest = self._rest(shares)
        odds, both = np.log(shares / rest) + shifts, shares + rest
        chances = self._chances(both * special.expit(odds), both * special.expit(-odds), rng)
        drawn, seen = rng.binomial(left, chances), left - after
        rank = (drawn < seen).sum(axis=0) + rng.random(seen.size) * (
            (drawn == seen).sum(axis=0) + 1
        )
        return np.where(self._has_later > 0, rank / (len(drawn) + 1), np.nan)


@dataclass(frozen=True, eq=False)
class DirichletMultinomial(Multinomial):
    """A sample whose own shares vary, with the concentration ``theta`` times its size n.

    Its effective size is (1 + theta n) / (1 + theta) (Thorson and others 2017). Each link is
    beta-binomial.
    """

    theta: Tensor

    def _inflation(self) -> Tensor:
        return self.sizes * (1 + self.theta) / (1 + self.theta * self.sizes)

    def _alphas(self, expected: Tensor) -> Tensor:
        return self.theta * self.sizes * self.shares(expected)

    def _log_chance(self, own: Tensor, later: Tensor, expected: Tensor) -> Tensor:
        def rising(start: Tensor, count: Tensor) -> Tensor:
            return log_gamma(start + count) - log_gamma(start)

        alphas = self._alphas(expected)
        rest = self._rest(alphas)
        return rising(alphas, own) + rising(rest, later) - rising(rest + alphas, later + own)

    def _pulls(self, counts: Tensor, expected: Tensor) -> Tensor:
        alphas = self._alphas(expected)
        psi = special.psi if namespace(alphas) is np else namespace(alphas).psi
        seen = 1.0 if namespace(counts) is not np else (counts > 0).astype(float)
        return alphas * (psi(alphas + counts) - psi(alphas)) * seen

    def _worth(self, left: Tensor, expected: Tensor) -> Tensor:
        alphas = self._alphas(expected)
        concentration = self._rest(alphas) + alphas
        return left * (1 + concentration) / (left + concentration)

    def _chances(self, own: Floats, rest: Floats, rng: np.random.Generator) -> Floats:
        scale = self.theta * self.sizes
        return np.asarray(rng.beta(scale * own + LEAST, scale * rest + LEAST))


@dataclass(frozen=True, eq=False)
class LogisticNormal(CompositionErrors):
    """Independent normal errors with that ``sd`` in the log shares, which are then rescaled.

    Each link is a log error less the mean of those after it. No share may be zero.
    """

    sd: Tensor

    @cached_property
    def _later(self) -> Floats:
        """How many classes follow each; 1 for the last, whose link is not used."""
        return np.asarray(np.maximum(self.samples.after(np.ones(self.sizes.size)), 1))

    def _link(self, shares: Tensor) -> Tensor:
        logs = np.log(shares + LEAST)
        return (logs - self.samples.after(logs) / self._later) * self._has_later

    def _link_sd(self) -> Tensor:
        return self.sd * np.sqrt(1 + 1 / self._later)

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        error, sd = self._link(observed) - self._link(expected), self._link_sd()
        # The change from log ratios to shares has the Jacobian determinant 1 / (product of shares).
        return normal_logp(error / sd, sd) * self._has_later - np.log(observed + LEAST)

    def working(self, observed: Tensor, expected: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        predictor, information = self._link(expected), self._has_later / self._link_sd() ** 2
        return predictor, (self._link(observed) - predictor) * information, information

    def contrast(self, expected: Floats) -> Floats:
        return -(self._later + 1) / 2 * self._has_later

    def spread(self, expected: Tensor) -> Tensor:
        return self.sd * self.shares(expected)

    def residual(self, observed: Tensor, expected: Tensor) -> Tensor:
        """The log error less the sample's mean one, in sds."""
        errors = np.log(observed + LEAST) - np.log(expected + LEAST)
        count = self.samples.summed(np.ones(self.sizes.size))
        return (errors - self.samples.summed(errors) / count) / (self.sd * np.sqrt(1 - 1 / count))

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        errors = self.sd * rng.standard_normal(np.shape(expected))
        return np.asarray(self.shares((expected + LEAST) * np.exp(errors)), dtype=expected.dtype)

    def quantiles(
        self, observed: Floats, expected: Floats, shifts: Floats, rng: np.random.Generator
    ) -> Floats:
        error = self._link(observed) - self._link(expected) - shifts.mean(axis=0)
        below = special.ndtr(error / np.sqrt(self._link_sd() ** 2 + shifts.var(axis=0)))
        return np.where(self._has_later > 0, below.clip(1e-15, 1 - 1e-15), np.nan)

    def _impossible(self, values: Floats) -> tuple[Any, str]:
        return values <= 0, "logistic-normal errors need shares above zero"
