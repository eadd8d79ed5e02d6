"""Kinds of term that a user might add to a model.

Each takes ``v``: ``m`` is M's factor, ``h`` steepness, and ``s`` SSB by year, scaled to be near 1.
"""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

_COVARIANCE = np.array([[0.04, 0.01], [0.01, 0.09]])
_GAPS = np.array([1.0, np.nan, 1.2])


def _shifted(mu, size):
    return pm.Gamma.dist(4, 4 / mu, size=size) + 0.1


def _latent(v):
    pm.Normal("seen", pm.Normal("x", pt.log(v.s[-1]), 0.1), 0.1, observed=0.1)


def _flat(v):
    pm.Normal("seen", v.m * pm.Flat("x"), 0.3, observed=0.8)


def _ordered(v):
    ordered = pm.distributions.transforms.ordered
    pm.Normal("x", v.m, 1, shape=3, transform=ordered, initval=np.array([0.0, 1.0, 2.0]))


def _recursion(v):
    path = pytensor.scan(
        lambda s, x: 0.5 * x + s, [v.s], pt.zeros((), "float64"), return_updates=False
    )
    pm.Normal("x", path[-1], 0.5, observed=2.0)


def _correlated(v):
    chol, _, _ = pm.LKJCholeskyCov("chol", n=2, eta=2, sd_dist=pm.Exponential.dist(1))
    pm.MvNormal("x", v.s[-2:], chol=chol, observed=[1.0, 1.1])


TRACED = {
    "Normal": lambda v: pm.Normal("x", v.m, 0.1, observed=1.2),
    "LogNormal": lambda v: pm.LogNormal("x", pt.log(v.s[-1]), 0.03, observed=1.3),
    "StudentT": lambda v: pm.StudentT("x", nu=3, mu=v.s[:3], sigma=0.2, observed=[1, 2, 0.5]),
    "Cauchy": lambda v: pm.Cauchy("x", v.h, 0.1, observed=0.7),
    "HalfCauchy": lambda v: pm.HalfCauchy("x", v.m, observed=0.7),
    "HalfNormal": lambda v: pm.HalfNormal("x", v.s[0], observed=0.7),
    "HalfStudentT": lambda v: pm.HalfStudentT("x", nu=4, sigma=v.m, observed=0.7),
    "Laplace": lambda v: pm.Laplace("x", v.s[2], 0.2, observed=0.9),
    "AsymmetricLaplace": lambda v: pm.AsymmetricLaplace("x", kappa=2, mu=v.m, b=1, observed=0.4),
    "Logistic": lambda v: pm.Logistic("x", v.m, 0.2, observed=0.9),
    "Gumbel": lambda v: pm.Gumbel("x", v.m, 0.5, observed=0.9),
    "SkewNormal": lambda v: pm.SkewNormal("x", alpha=1.5, mu=v.m, sigma=1, observed=1.3),
    "ExGaussian": lambda v: pm.ExGaussian("x", v.m, 0.5, nu=0.7, observed=1.3),
    "Gamma": lambda v: pm.Gamma("x", mu=v.s[-1], sigma=0.3, observed=1.1),
    "InverseGamma": lambda v: pm.InverseGamma("x", 3 * v.m, 2, observed=1.1),
    "Exponential": lambda v: pm.Exponential("x", v.s, observed=np.linspace(0.1, 2, 8)),
    "Weibull": lambda v: pm.Weibull("x", 2, v.m, observed=1.1),
    "Wald": lambda v: pm.Wald("x", mu=v.m, lam=3, observed=1.1),
    "Pareto": lambda v: pm.Pareto("x", v.m, 1, observed=1.5),
    "Beta": lambda v: pm.Beta("x", 10 * v.h, 3, observed=0.7),
    "Kumaraswamy": lambda v: pm.Kumaraswamy("x", 2 * v.m, 3, observed=0.6),
    "Uniform": lambda v: pm.Uniform("x", 0, 5 + v.m, observed=1.0),
    "Triangular": lambda v: pm.Triangular("x", lower=0, c=v.h, upper=2, observed=0.5),
    "LogitNormal": lambda v: pm.LogitNormal("x", pt.log(v.m), 0.3, observed=0.6),
    "TruncatedNormal": lambda v: pm.TruncatedNormal("x", v.m, 0.3, lower=0.5, observed=0.9),
    "Truncated": lambda v: pm.Truncated("x", pm.Logistic.dist(v.m, 0.3), 0.5, 3, observed=0.9),
    "Censored": lambda v: pm.Censored("x", pm.Normal.dist(v.m, 0.1), None, 1.3, observed=[1.3, 1]),
    "Censored far out": lambda v: pm.Censored(
        "x", pm.Normal.dist(v.m, 0.01), 0.3, None, observed=0.3
    ),
    "GaussianRandomWalk": lambda v: pm.GaussianRandomWalk(
        "x", mu=pt.log(v.m), sigma=0.1, init_dist=pm.Normal.dist(0, 1), observed=[0.0, 0.2, 0.5]
    ),
    "CustomDist of a dist": lambda v: pm.CustomDist("x", v.m, dist=_shifted, observed=1.4),
    "CustomDist of a logp": lambda v: pm.CustomDist(
        "x", v.s[1], logp=lambda x, mu: -((x - mu) ** 4), observed=1.4
    ),
    "NormalMixture": lambda v: pm.NormalMixture(
        "x", w=[0.3, 0.7], mu=pt.stack([v.m, v.h]), sigma=0.2, observed=0.9
    ),
    "Poisson": lambda v: pm.Poisson("x", 5 * v.s[:3], observed=[0, 4, 9]),
    "NegativeBinomial": lambda v: pm.NegativeBinomial("x", mu=5 * v.s[0], alpha=v.m, observed=3),
    "Binomial": lambda v: pm.Binomial("x", 20, pt.exp(-0.2 * v.m), observed=15),
    "BetaBinomial": lambda v: pm.BetaBinomial("x", n=20, alpha=v.m, beta=v.s[0], observed=5),
    "Bernoulli": lambda v: pm.Bernoulli("x", logit_p=v.s[:2], observed=[0, 1]),
    "Geometric": lambda v: pm.Geometric("x", v.h, observed=2),
    "ZeroInflatedPoisson": lambda v: pm.ZeroInflatedPoisson("x", v.h, v.m, observed=[0, 2]),
    "Categorical": lambda v: pm.Categorical("x", v.s / v.s.sum(), observed=[0, 5]),
    "Multinomial": lambda v: pm.Multinomial("x", 9, v.s[:3] / v.s[:3].sum(), observed=[2, 3, 4]),
    "Dirichlet": lambda v: pm.Dirichlet("x", 5 * v.s[:3], observed=[0.2, 0.3, 0.5]),
    "DirichletMultinomial": lambda v: pm.DirichletMultinomial("x", 9, v.s[:3], observed=[2, 0, 7]),
    "OrderedLogistic": lambda v: pm.OrderedLogistic("x", v.m, [0.5, 1.5], observed=[0, 2]),
    "data": lambda v: pm.Normal("x", v.m * pm.Data("d", [1.0, 2.0]), 0.3, observed=[1.0, 2.2]),
    "missing values": lambda v: pm.Normal("x", v.s[:3], 0.3, observed=_GAPS),
    "a latent variable about a state": _latent,
    "a flat variable": _flat,
    "a half flat variable": lambda v: pm.Normal("x", v.m, pm.HalfFlat("sd"), observed=[1, 2, 0.4]),
    "a range set by a parameter": lambda v: pm.Uniform("x", 0, v.m),
    "an ordered vector": _ordered,
    "a simplex": lambda v: pm.Potential("x", -(pm.Dirichlet("w", np.ones(8)) @ v.s)),
    "a zero-sum vector": lambda v: pm.Potential("x", pm.ZeroSumNormal("z", shape=8) @ v.s),
    "a latent random walk": lambda v: pm.GaussianRandomWalk(
        "x", sigma=v.m, init_dist=pm.Normal.dist(0, 1), steps=3
    ),
    "a potential": lambda v: pm.Potential("x", -(pt.diff(pt.log(v.s)) ** 2)),
    "a potential of pm.logp": lambda v: pm.Potential("x", pm.logp(pm.Gamma.dist(4, 4), v.m)),
    "a potential of pm.logcdf": lambda v: pm.Potential("x", pm.logcdf(pm.Normal.dist(v.m, 1), 1.0)),
    "a bound": lambda v: pm.Potential("x", pt.switch(v.m < 50, 0, -np.inf)),
    "an integer set": lambda v: pm.Potential("x", -pt.set_subtensor(v.s[0], 5).prod()),
    "integers set": lambda v: pm.Potential("x", -pt.set_subtensor(v.s[[1, 3]], [7, 2]).prod()),
    "an integer added": lambda v: pm.Potential("x", -pt.inc_subtensor(v.s[2:4], 3).prod()),
    "integers joined": lambda v: pm.Potential("x", -pt.concatenate([v.s, [2, 3]]).prod()),
    "a function of a small integer": lambda v: pm.Potential("x", -v.m * pt.exp(12) / 1e5),
    "a logarithm of a small integer": lambda v: pm.Potential("x", -100 * v.m * pt.log(3)),
    "a count of years": lambda v: pm.Potential("x", -v.m * (v.s > 1).sum()),
    "extremes": lambda v: pm.Potential("x", v.s.min() - pt.clip(v.s, 0.5, 1.5).max()),
    "a spread": lambda v: pm.Potential("x", -v.s.std() - pt.logsumexp(v.s)),
    "special functions": lambda v: pm.Potential(
        "x", pt.erf(v.s[0]) - pt.psi(v.s[1]) * pt.sin(v.s[2])
    ),
}

LEFT_TO_PYMC = {
    "MvNormal": lambda v: pm.MvNormal("x", pt.stack([v.m, v.h]), _COVARIANCE, observed=[1.2, 0.7]),
    "a latent MvNormal": lambda v: pm.MvNormal("x", v.s[-2:], _COVARIANCE),
    "LKJCholeskyCov": _correlated,
    "scan": _recursion,
    "VonMises": lambda v: pm.VonMises("x", v.h, v.m, observed=0.4),
    "a determinant": lambda v: pm.Potential("x", -(pt.linalg.det(v.s[:4].reshape((2, 2))) ** 2)),
    "an index that moves": lambda v: pm.Potential("x", -v.s[v.s.argmax()]),
    "an inverse sine": lambda v: pm.Potential("x", pt.arcsin(v.h)),
}
