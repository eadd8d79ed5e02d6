"""The draws of a quick fit."""

import numpy as np

from ...data import InputError
from ...models import Floats
from .._settings import SamplerSettings
from .._verdict import Diagnostics
from ._frames import best_bent, points_of
from ._system import TracedModel
from ._whitening import Frame


def approximate(
    traced: TracedModel,
    frame: Frame,
    is_peak: bool,
    settings: SamplerSettings,
    rng: np.random.Generator,
) -> tuple[Floats, Diagnostics] | None:
    """Independent draws from the normal approximation; None if added terms rule it out."""
    noise = rng.standard_normal((settings.chains, min(settings.draws, 250), frame.centre.size))
    frame = best_bent(traced, frame, rng)
    points = points_of(traced.system, frame, noise, settings.cores)
    if not np.isfinite(points).all():
        raise InputError(
            "the Laplace approximation reaches parameters at which the model cannot be evaluated",
            remedy="Fit without the quick option",
        )
    if not _follows_added_terms(traced, frame, points.reshape(-1, frame.centre.size)):
        return None
    diagnostics = Diagnostics(
        converged=is_peak,
        max_rhat=None,
        min_ess_bulk=None,
        min_ess_tail=None,
        divergences=0,
        draws=noise[..., 0].size,
        problems=() if is_peak else ("The search for the posterior's peak did not end at one.",),
        remedy="" if is_peak else "Fit without the quick option, which needs no peak.",
    )
    return points, diagnostics


def _follows_added_terms(traced: TracedModel, frame: Frame, draws: Floats) -> bool:
    if traced.added.untraced and not (
        traced.has_all_rows and all(np.isfinite(traced.in_pymc(point)[0]) for point in draws)
    ):
        return False
    if not traced.added.traced:
        return True
    noise = np.random.default_rng(0).standard_normal((1, 200, frame.centre.size))
    noise[..., : len(frame.slopes)] = 0
    (states_alone,) = points_of(traced.system, frame, noise, 1)
    quadratics = traced.quadratics
    return quadratics.are_smooth(traced.inputs, draws) and quadratics.hold(
        traced.inputs, frame.centre, states_alone
    )
