"""A quick fit: independent draws from the Laplace approximation."""

import numpy as np

from ....data import InputError
from ....models import Floats
from ..._settings import SamplerSettings
from ..._verdict import Diagnostics, laplace_diagnostics
from ..laplace._whitening import Preconditioner
from ..state_space._traced_model import TracedModel
from ._adaptation import points_of, with_best_corrections
from ._nuts import Chains


def approximate(
    traced: TracedModel,
    precond: Preconditioner,
    is_mode: bool,
    settings: SamplerSettings,
    rng: np.random.Generator,
) -> tuple[Chains, Diagnostics] | None:
    """Independent draws from the normal approximation; None if added terms rule it out."""
    noise = rng.standard_normal((settings.chains, min(settings.draws, 250), precond.centre.size))
    precond = with_best_corrections(traced, precond, rng)
    points = points_of(traced.system, precond, noise, settings.cores)
    if not np.isfinite(points).all():
        raise InputError(
            "the Laplace approximation reaches parameters at which the model cannot be evaluated",
            remedy="Fit without the quick option",
        )
    if not _follows_added_terms(traced, precond, points.reshape(-1, precond.centre.size)):
        return None
    return Chains(points, {}), laplace_diagnostics(is_mode=is_mode, draws=noise[..., 0].size)


def _follows_added_terms(traced: TracedModel, precond: Preconditioner, draws: Floats) -> bool:
    if traced.added.untraced and not (
        traced.has_all_rows and all(np.isfinite(traced.in_pymc(point)[0]) for point in draws)
    ):
        return False
    if not traced.added.traced:
        return True
    noise = np.random.default_rng(0).standard_normal((1, 200, precond.centre.size))
    noise[..., : len(precond.scale)] = 0
    (states_alone,) = points_of(traced.system, precond, noise, 1)
    quadratics = traced.quadratics
    return quadratics.are_smooth(traced.inputs, draws) and quadratics.hold(
        traced.inputs, precond.centre, states_alone
    )
