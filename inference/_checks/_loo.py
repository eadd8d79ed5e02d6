"""Leave-one-out cross-validation, with the states integrated out.

Given the states, an observation that has a state of its own says so much about it that importance
sampling cannot take it out again. So for each draw of the parameters, the states are integrated
out under their normal approximation, and Pareto-smoothed importance sampling has only the
parameters left to correct.
"""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import sparse, special, stats

from ...models import Floats
from ...models.observations._kinds import is_composition
from ...models.observations._series import NO_AGE
from .._advice._posterior import evenly
from .._engine import Grouped, Independent, Linearised, linearise
from .._observed import SERIES, observed
from .._result import Fit
from ._results import Check, judged

HIGH_K = 0.7
MOST_HIGH_K = 0.02
_DRAWS = 500
# Log precisions at which Student's t is summed as a mixture of normal distributions.
_LOG_PRECISIONS = np.linspace(-9, 3, 25)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_REPLICATES = 8


def cross_validate(fit: Fit) -> Check:
    """Predict each observation from all the others, without refitting.

    It passes if at most 2% of Pareto k exceed 0.7, and a Kolmogorov-Smirnov test at the 1% level
    finds the LOO-PIT values uniform. The table ``loo`` has the figures of each observation.
    A year's composition is left out whole, and its PIT value is that of its mean age.

    Parameters
    ----------
    fit
        From `fit` or `load_fit`.
    """
    table = pointwise(fit)
    high = (table["pareto_k"] > HIGH_K).mean()
    uniform = stats.kstest(table["pit"], "uniform").pvalue
    inside = table["pit"].between(0.025, 0.975).mean()
    finding = (
        f"{inside:.0%} of observations lie in the 95% interval predicted from the others, and "
        f"their LOO-PIT values are {'' if uniform >= 0.01 else 'not '}uniform (p = {uniform:.2g}). "
        f"{high:.1%} of Pareto k exceed {HIGH_K}."
    )
    remedy = (
        "Check the observations with a high Pareto k or a large residual in loo.csv. Try "
        'age_correlation = true or observation_errors = "student-t", and compare the models.'
    )
    if fit.method == "laplace":
        remedy = "Fit without the quick option, whose draws alone can raise Pareto k."
    passed = high <= MOST_HIGH_K and uniform >= 0.01
    return judged("Cross-validation", passed, finding, remedy, loo=table)


def pointwise(fit: Fit) -> pd.DataFrame:
    """The ``loo`` table of `Checks`."""
    size = fit.diagnostics.draws
    rng = np.random.default_rng([fit.seed, *b"loo"])
    # The PIT value of a count is randomised, with one uniform number for all the draws.
    data = _by_sample(observed(fit.data))
    seen, shares, terms = data["observed"].to_numpy(), rng.random(len(data)), []
    chosen = evenly(size, min(size, _DRAWS))
    for logs, others in linearise(fit.model._assembly, lambda n: fit.draws(n)[chosen], len(chosen)):
        parts, start = [held_out(logs)], logs.error.size
        for one in others:
            if isinstance(one, Grouped):
                parts.append(held_out_samples(one))
                start += len(one.logp)
                continue
            rows = slice(start, start := start + one.expected.size)
            parts.append(held_out_independent(one, seen[rows], shares[rows], rng))
        terms.append(np.concatenate(parts, axis=-1))
    log_density, below = np.transpose(terms, (1, 2, 0))
    log_weights, k = _smoothed(log_density)
    pit = (np.exp(log_weights) * below).sum(axis=1).clip(1e-15, 1 - 1e-15)
    elpd = special.logsumexp(log_weights + log_density, axis=1)
    return data.assign(elpd=elpd, pareto_k=k, pit=pit, residual=special.ndtri(pit))


def _by_sample(data: pd.DataFrame) -> pd.DataFrame:
    """The observations, with one row for each composition. Its value is the mean age."""
    classes = data[data["kind"].map(is_composition).astype(bool)]
    means = (classes["age"] * classes["observed"]).groupby(
        [classes[key] for key in (*SERIES, "year")]
    )
    data = data.copy()
    data.loc[classes.index, "observed"], data.loc[classes.index, "age"] = (
        means.transform("sum"),
        NO_AGE,
    )
    return data.drop(classes.index[means.cumcount() > 0]).reset_index(drop=True)


def _smoothed(log_density: Floats) -> tuple[Floats, Floats]:
    """Log weights that add up to 1 over the draws, and Pareto k."""
    log_weights, k = np.zeros_like(log_density), np.zeros(len(log_density))
    # With every parameter fixed the weights are equal, and have no tail to fit.
    varies = np.ptp(log_density, axis=1) > 1e-6
    if varies.any():
        log_weights[varies], k[varies] = array_stats.psislw(log_density[varies].copy())
    return special.log_softmax(log_weights, axis=1), k


def held_out(at: Linearised) -> tuple[Floats, Floats]:
    """Each observation's log density given the others and the parameters, and its PIT value.

    With AR(1) errors, an observation enters its own error and the next. Removing both terms from
    the states' normal approximation gives those two errors a bivariate normal distribution.
    Shifting the observation by d moves the pair along a line, so the observation's predictive
    distribution is that of d, which is evaluated at d = 0.
    """
    if at.moves is not None:
        return _held_out_jointly(at)
    (carry,), (both,) = at.carry, at.next_leverage
    linked = np.roll(carry, -1) != 0
    score, scale = at.error, np.sqrt(at.weight)
    precisions, log_shares = np.ones(1), np.zeros(1)
    if at.freedom is not None:
        score = at.error * (at.freedom + 1) / (at.freedom + at.error**2)
        logs = _LOG_PRECISIONS * min(1.0, np.sqrt(6 / at.freedom))
        precisions = np.exp(logs)
        log_shares = special.log_softmax(at.freedom / 2 * (logs - precisions))

    def following(values: Floats, default: float = 0.0) -> Floats:
        return np.where(linked, np.roll(values, -1), default)

    # (I - H)^-1 H, for the two rows' block H of the hat matrix, on the scale of the errors.
    own, other = at.leverage, following(at.leverage)
    rest = (1 - own) * (1 - other) - both**2
    v11 = ((1 - other) / rest - 1) / scale**2
    v22 = ((1 - own) / rest - 1) / following(scale, 1.0) ** 2
    v12 = both / rest / (scale * following(scale, 1.0))
    m1 = at.error + v11 * score + v12 * following(score)
    m2 = following(at.error) + v12 * score + v22 * following(score)
    b1, b2 = 1 / at.sd, -following(carry / at.sd)

    # The two errors' mixture components lie along the first two axes.
    second = slice(None) if linked.any() else slice(1)
    s11, s22 = v11 + 1 / precisions[:, None, None], v22 + 1 / precisions[second, None]
    determinant = s11 * s22 - v12**2

    def product(x1: Floats, x2: Floats, y1: Floats, y2: Floats) -> Floats:
        return np.asarray((x1 * y1 * s22 - (x1 * y2 + x2 * y1) * v12 + x2 * y2 * s11) / determinant)

    precision = product(b1, b2, b1, b2)
    z = product(b1, b2, m1, m2) / np.sqrt(precision)
    log_mass = log_shares[:, None, None] + log_shares[second, None]
    log_mass = log_mass - (np.log(determinant * precision) + product(m1, m2, m1, m2) - z**2) / 2
    log_mass = special.log_softmax(log_mass, axis=(0, 1))
    log_density = log_mass + (np.log(precision / (2 * np.pi)) - z**2) / 2
    below = (np.exp(log_mass) * special.ndtr(z)).sum(axis=(0, 1))
    return special.logsumexp(log_density, axis=(0, 1)), below


def _held_out_jointly(at: Linearised) -> tuple[Floats, Floats]:
    """As `held_out`, for normal errors of which an observation may enter any number.

    A shift of an observation moves the errors along b. Its precision is then b'(I - H) b.
    """
    bands = [1 - at.leverage, *(-2 * at.next_leverage)]
    form = sparse.dia_array((bands, -np.arange(len(bands))), at.moves.shape)
    precision = at.moves.multiply(form @ at.moves).sum(axis=0)
    z = at.error @ at.moves / np.sqrt(precision)
    return (np.log(precision / (2 * np.pi)) - z**2) / 2, special.ndtr(z)


def held_out_samples(at: Grouped) -> tuple[Floats, Floats]:
    """As `held_out`, for compositions, each taken as quadratic in the states.

    Without a sample, its working residuals r become (I - H)^-1 r, and that inverse is their
    covariance. The PIT value is of their part along a tilt towards older fish.
    """
    rest = np.eye(at.hat.shape[-1]) - at.hat
    solved = np.linalg.solve(rest, np.stack([at.residual, at.tilt], axis=-1))
    gained = (at.residual * (solved[..., 0] - at.residual)).sum(axis=-1)
    log_density = at.logp + (np.linalg.slogdet(rest)[1] - gained) / 2
    along, variance = (at.tilt[..., None] * solved).sum(axis=1).T
    return log_density, special.ndtr(-along / np.sqrt(variance + 1e-300))


def held_out_independent(
    at: Independent, seen: Floats, shares: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """As `held_out`, for any error model whose observations are independent.

    The shift of an expected value is approximately normal, both with its observation and without.
    Gauss-Hermite quadrature is scaled to the first, as the second can be far wider than the
    integrand. The PIT value is simulated, and counts the fraction ``shares`` of any ties.
    """
    # An observation that depends on no state has no leverage.
    within = at.leverage / at.precision + 1e-100
    without = within / (1 - at.leverage)
    centre = -at.score * without
    shifts = _NODES[:, None] * np.sqrt(within)
    ratios = (_NODES[:, None] ** 2 - (shifts - centre) ** 2 / without + np.log1p(-at.leverage)) / 2
    terms = np.array([at.logp(shift) for shift in shifts]) + ratios
    log_density = special.logsumexp(terms, axis=0, b=_WEIGHTS[:, None] / _WEIGHTS.sum())

    shifts = rng.normal(centre, np.sqrt(without), (_REPLICATES, seen.size))
    expected = at.expected * np.exp(shifts) if at.errors.positive else at.expected + shifts
    drawn = at.errors.simulate(expected, rng)
    return log_density, ((drawn < seen) + shares * (drawn == seen)).mean(axis=0)
