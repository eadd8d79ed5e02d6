"""The random future of each draw. What persists goes on from the draw's own last value.

Each draw's first shocks are the same however many years are asked for.
"""

import numpy as np

from ...models import Floats
from ...models.deterministic import AgeStructure
from ...models.population._projection import autoregressive
from ...models.processes._survival import with_year_effects
from .._result import Fit
from ._posterior import PooledPosterior


def process_error(posterior: PooledPosterior, years: int, *, long_term: bool) -> Floats:
    """Factors on the stock of each of the ``years`` after the last that is estimated."""
    rng, size = posterior.generator("process"), posterior.size
    if not posterior.has_ages:
        return np.exp(posterior.draws("process_sd") * rng.standard_normal((years, size)))
    shocks = rng.standard_normal((years, size, len(posterior.stock.ages)))
    sd = posterior.gather(lambda fit: fit.recruitment_variation()[0])
    autocorrelation = posterior.gather(lambda fit: fit.recruitment_variation()[1])
    last = posterior.in_year("recruitment_deviation", posterior.last_year)
    last = last - np.log(posterior.recruitment_level)
    recruits = autoregressive(shocks[..., 0], sd, autocorrelation, last) - sd**2 / 2

    def survival_sd(fit: Fit) -> Floats:
        if fit.settings.survival_sd_groups:
            return fit.draws("survival_sd_at_age")
        return fit.draws("survival_sd")[:, None] * np.ones(len(fit.stock.ages))

    def log_mean(fit: Fit) -> Floats:
        """Errors with a median of 1 would carry a long run above the equilibrium."""
        return survival_sd(fit) ** 2 / 2 * fit.settings._preset.unbiased_survival

    shocks *= posterior.gather(survival_sd)
    shocks -= posterior.gather(log_mean)
    if any(fit.settings.survival_year_effect for fit in posterior.fits):
        structure = posterior.long_term if long_term else posterior.short_term
        assert isinstance(structure, AgeStructure)
        effects = _year_effects(posterior, structure.natural_mortality, years)
        shocks[..., 1:] += effects[..., :-1]
        shocks = np.concatenate([shocks, np.diff(effects[..., -2:])], axis=-1)
    shocks[..., 0] = recruits
    return np.asarray(np.exp(shocks, out=shocks))


def _year_effects(posterior: PooledPosterior, m: Floats, years: int) -> Floats:
    """What they add to log survival, by year from the last that is estimated, draw and age."""

    last, sd, persistence = posterior.year_effects
    shocks = posterior.generator("survival").standard_normal((years - 1, *last.shape))
    paths = np.concatenate([[last], autoregressive(shocks, sd, persistence, last)])
    return np.asarray(m - with_year_effects(m, paths[:, 0], paths[:, 1], m.shape[1]))


def catchability_paths(posterior: PooledPosterior, years: int) -> dict[str, Floats]:
    """Each walk of log catchability, by draw, in the last year estimated and ``years`` more."""
    paths = {}
    for place, name in enumerate(dict.fromkeys(posterior.fits[0].settings.catchability_walk)):
        last = posterior.draws("catchability_deviation")[:, place, -1]
        shocks = posterior.generator(f"catchability {name}").standard_normal((years, last.size))
        steps = shocks * posterior.draws("catchability_walk_sd")[:, place]
        paths[name] = np.cumsum([last, *steps], axis=0)
    return paths


def assessment_error(posterior: PooledPosterior, years: int) -> Floats:
    """Assessed over true stock size, by year and draw. Its median is 1."""
    shocks = posterior.generator("assessment").standard_normal((years + 1, posterior.size))
    sd, rho = posterior.settings.assessment_sd, posterior.settings.assessment_autocorrelation
    return np.exp(autoregressive(shocks[1:], sd, rho, sd * shocks[0]))
