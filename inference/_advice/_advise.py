"""The three entry points: all the advice, mesh scenarios alone, and harvest rules alone."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...data import InputError
from ...models import Floats
from ...models.deterministic import HarvestRule, reference_points
from ...models.deterministic._reference_points import f_max_expected_yield
from .._result import Fit
from ._catch_options import ADVISED, catch_options
from ._eqsim import run_eqsim, simulated_yield
from ._harvest import decision_table, standard_rules
from ._intermediate_year import forecast_start, intermediate_note
from ._limits import biomass_limits
from ._mesh import mesh_tables
from ._notes import headline, posterior_notes, target_f
from ._posterior import PooledPosterior
from ._result import Advice, MeshScenarios
from ._settings import AdviceOptions, AdviceSettings, MeshOptions, MeshSettings
from ._status import reference_table, relative_status, status_path, status_table, yield_curve
from ._variance import variance_shares


def advise(
    fit: Fit | Sequence[Fit],
    *,
    weights: Sequence[float] | None = None,
    rules: Mapping[str, HarvestRule] | None = None,
    mesh: MeshOptions | MeshSettings | None = None,
    **options: Unpack[AdviceOptions],
) -> Advice:
    """Push every draw through the reference points, the forecast and a change of mesh.

    Parameters
    ----------
    fit
        A fit, or several fits of one stock, whose draws are then pooled.
    weights
        The share of the draws that each fit gives, such as stacking weights. Equal by default.
    rules
        Harvest rules by name, in place of the standard ones of the decision table.
    mesh
        The keywords of `mesh_scenarios`, as a dict or as `MeshSettings`.
    **options
        Fields of `AdviceSettings`. They take the place of those in ``[advice]`` of ``stock.toml``.

    Returns
    -------
    Tables that depend only on the fit, its seed and the options.
    """
    posterior = _pool(fit, weights, options)
    settings, stock = posterior.settings, posterior.long_term
    # First, so that a mistake in its options is reported before the long simulations.
    gear = None
    if posterior.has_ages or mesh:
        gear = mesh_tables(posterior, _mesh_settings(posterior, mesh or {}))

    limits = biomass_limits(posterior)
    points = reference_points(stock, spr=settings.spr, max_f=settings.max_f)
    relative = relative_status(posterior, points)
    points |= {"b_lim": limits.b_lim, "b_pa": limits.b_pa, "b_trigger": limits.b_trigger}
    points |= {name: by_year[-1] for name, by_year in relative.items()}
    long_term = run_eqsim(posterior, limits)
    f_target, target_note = target_f(posterior, long_term, points["f_01"])
    chosen: dict[str, Floats | float] = {
        "f_max_expected_yield": f_max_expected_yield(stock, max_f=settings.max_f),
        "f_msy_stochastic": long_term.f_msy,
        "f_msy_lower": long_term.f_msy_lower,
        "f_msy_upper": long_term.f_msy_upper,
        "f_p05": long_term.f_p05,
        "f_target": f_target,
    }

    start = forecast_start(posterior, 1, long_term=False)
    forecast = catch_options(posterior, start, limits, long_term, f_target)
    draws = points | {"advised_catch": forecast.advised_catch}
    figures = draws | ({"mesh_gain": gear.gain} if gear else {})
    rules = standard_rules(posterior, f_target) if rules is None else rules
    # On matrices this small, BLAS threads cost more than they save.
    with threadpool_limits(limits=1):
        shares = variance_shares(posterior, figures, gear.gear if gear else None)
    return Advice(
        status_year=posterior.status_year,
        advice_year=start.year,
        advised_option=ADVISED,
        headline=headline(posterior, start.year, forecast.table),
        reference_points=reference_table(posterior, {**points, **chosen}),
        status=status_table(posterior, relative, limits),
        status_path=status_path(posterior, relative),
        yield_curve=yield_curve(posterior, points),
        simulated_yield=simulated_yield(long_term),
        catch_options=forecast.table,
        harvest_rules=decision_table(posterior, limits, rules),
        variance_shares=shares,
        draws=pd.DataFrame({name: np.asarray(values) for name, values in draws.items()}),
        mesh=gear.scenarios if gear else None,
        notes=(
            *forecast.notes,
            target_note,
            limits.note,
            intermediate_note(posterior, start),
            *posterior_notes(posterior, points),
        ),
    )


def mesh_scenarios(
    fit: Fit | Sequence[Fit],
    *,
    weights: Sequence[float] | None = None,
    **options: Unpack[MeshOptions],
) -> MeshScenarios:
    """Compute what a change of gear or of effort would bring, in every draw.

    Parameters
    ----------
    fit, weights
        As in `advise`.
    **options
        Fields of `MeshSettings`, such as ``l50=[49, 55]``. They take the place of those in
        ``[mesh]`` of ``stock.toml``.
    """
    posterior = _pool(fit, weights, {})
    return mesh_tables(posterior, _mesh_settings(posterior, options)).scenarios


def simulate_rules(
    fit: Fit | Sequence[Fit],
    rules: Mapping[str, HarvestRule],
    *,
    weights: Sequence[float] | None = None,
    **options: Unpack[AdviceOptions],
) -> pd.DataFrame:
    """Simulate harvest rules over the posterior, with process and assessment error.

    Parameters
    ----------
    fit, weights, **options
        As in `advise`. ``rule_draws`` and ``rule_years`` set the size of the simulation.
    rules
        By name. A rule is a function from `skrei.models.deterministic.Assessed` to the catch.

    Returns
    -------
    The decision table, as `Advice.harvest_rules`.
    """
    posterior = _pool(fit, weights, options)
    return decision_table(posterior, biomass_limits(posterior), rules)


def _mesh_settings(posterior: PooledPosterior, options: MeshOptions | MeshSettings) -> MeshSettings:
    given = options.model_dump(exclude_unset=True) if isinstance(options, MeshSettings) else options
    if not isinstance(given, Mapping):
        raise InputError(f"mesh is {given!r}", remedy='Give settings by name, as in {"l50": 55}')
    return MeshSettings._resolve(posterior.stock.settings, given)


def _pool(
    fit: Fit | Sequence[Fit], weights: Sequence[float] | None, options: Mapping[str, Any]
) -> PooledPosterior:
    fits = list(fit) if isinstance(fit, Sequence) else [fit]
    if not fits or not all(isinstance(one, Fit) for one in fits):
        raise InputError("advice needs a fit, or a list of fits", remedy="Use fit or load_fit")
    return PooledPosterior.pool(
        fits, weights, AdviceSettings._resolve(fits[0].stock.settings, options)
    )
