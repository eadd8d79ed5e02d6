"""The three entry points: all the advice, mesh scenarios alone, and harvest rules alone."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...data import InputError
from ...models.deterministic import HarvestRule, reference_points
from ...models.deterministic._reference_points import f_max_expected_yield
from .._result import Fit
from ._basis import Basis
from ._catch_options import apply_rule, unfished_risk_notes
from ._config import settings_of
from ._eqsim import LongRun, assessment_sd
from ._forecast import forecast
from ._harvest import decision_table, standard_rules
from ._headline import cautions, headline
from ._intermediate_year import forecast_start, intermediate_note
from ._limit_methods import limit_methods
from ._limits import biomass_limits
from ._mesh import mesh_tables
from ._mesh_settings import MeshOptions, MeshSettings
from ._notes import posterior_notes
from ._posterior import PooledPosterior
from ._result import Advice, MeshScenarios
from ._rule import ADVISED, AdviceRule
from ._settings import AdviceOptions, AdviceSettings
from ._status import (
    reference_table,
    relative_status,
    status_events,
    status_path,
    status_table,
    yield_curve,
)
from ._target import choose_rates
from ._target_causes import causes_note, target_causes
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
    # An option may be an iterator, which can be read only once.
    given = {k: tuple(v) if isinstance(v, Iterator) else v for k, v in options.items()}
    usual = pooled(fit, weights, given)
    posterior = usual.stated()
    settings, stock = posterior.settings, posterior.long_term
    # First, so that a mistake in its options is reported before the long simulations.
    gear, mesh_settings = None, _mesh_settings(posterior, mesh or {})
    if posterior.has_ages or mesh:
        gear = mesh_tables(posterior, mesh_settings)

    limits = biomass_limits(posterior)
    points = reference_points(stock, spr=settings.spr, max_f=settings.max_f)
    relative = relative_status(posterior, points)
    points |= {"b_lim": limits.b_lim, "b_pa": limits.b_pa, "b_trigger": limits.b_trigger}
    points |= {name: by_year[-1] for name, by_year in relative.items()}
    run = LongRun.of(usual)
    rates = choose_rates(run, limits, points)
    causes = target_causes(run, limits, points, rates.target)
    expected = f_max_expected_yield(stock, max_f=settings.max_f)
    chosen = {"f_max_expected_yield": expected} | rates.points()

    start = forecast_start(posterior, settings._forecast_years, long_term=False)
    rule = AdviceRule.of(posterior, start, limits, rates.target)
    advised = apply_rule(rule, start)
    draws = points | {"advised_catch": advised.catches}
    # On matrices this small, BLAS threads cost more than they save.
    with threadpool_limits(limits=1):
        shares = [variance_shares(posterior, draws, None)]
        if gear:
            shares.append(variance_shares(gear.posterior, {"mesh_gain": gear.gain}, gear.gear))
    basis, events = Basis(posterior, limits, points), status_events(posterior, relative, limits)
    unlowered = rates.target in (rates.msy, rates.simulated)
    short_term, assumed = forecast(advised, start, rates)
    return Advice(
        status_year=posterior.status_year,
        advice_year=start.year,
        advised_option=ADVISED,
        headline=headline(advised, start),
        reference_points=reference_table(posterior, {**points, **chosen}).assign(
            basis=[
                basis.of_point(name, is_f_msy=name == "f_target" and unlowered)
                for name in (*points, *chosen)
            ]
        ),
        status=status_table(events).assign(basis=[basis.of_state(*e) for e in events.items()]),
        status_path=status_path(posterior, relative),
        yield_curve=yield_curve(posterior, points),
        simulated_yield=run.table(limits, rates.risks),
        **short_term,
        target_causes=causes,
        limit_methods=limit_methods(advised, start, run, points),
        harvest_rules=decision_table(
            posterior,
            limits,
            standard_rules(posterior, rule) if rules is None else rules,
            run.assessment_sd,
        ),
        variance_shares=pd.concat([one for one in shares if len(one)] or shares, ignore_index=True),
        draws=pd.DataFrame({name: np.asarray(values) for name, values in draws.items()}),
        mesh=gear.scenarios if gear else None,
        cautions=cautions(advised, start, rates),
        _settings=settings_of(posterior.stock, given, mesh_settings.model_dump(exclude_unset=True)),
        risk_year=rule.judged_year(start),
        recruitment_years=settings.recruitment_years,
        notes=(
            *rule.notes(start, advised.full_f),
            *unfished_risk_notes(rule, start),
            rates.note,
            *causes_note(causes),
            limits.note,
            intermediate_note(posterior, start),
            *assumed,
            *posterior_notes(posterior, points, run.assessment_sd),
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
    posterior = pooled(fit, weights, {}).stated()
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
    usual = pooled(fit, weights, options)
    posterior = usual.stated()
    return decision_table(posterior, biomass_limits(posterior), rules, assessment_sd(usual))


def _mesh_settings(posterior: PooledPosterior, options: MeshOptions | MeshSettings) -> MeshSettings:
    given = options.model_dump(exclude_unset=True) if isinstance(options, MeshSettings) else options
    if not isinstance(given, Mapping):
        raise InputError(f"mesh is {given!r}", remedy='Give settings by name, as in {"l50": 55}')
    return MeshSettings._resolve(posterior.stock.settings, given)


def as_fits(fit: Fit | Sequence[Fit]) -> list[Fit]:
    """One fit or several, as a list."""
    fits = list(fit) if isinstance(fit, Sequence) else [fit]
    if not fits or not all(isinstance(one, Fit) for one in fits):
        raise InputError("advice needs a fit, or a list of fits", remedy="Use fit or load_fit")
    return fits


def pooled(
    fit: Fit | Sequence[Fit], weights: Sequence[float] | None, options: Mapping[str, Any]
) -> PooledPosterior:
    """The draws of one fit or several, with ``options`` laid over the first one's settings."""
    fits = as_fits(fit)
    return PooledPosterior.pool(
        fits, weights, AdviceSettings._resolve(fits[0].stock.settings, options)
    )
