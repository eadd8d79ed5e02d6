"""From the procedures that are asked for to named plans, and each one's new gear."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...data import InputError
from ...models import Floats
from ...models.deterministic import HarvestRule
from .._advice._gear import gear_scenarios
from .._advice._harvest import standard_rules
from .._advice._mesh_settings import MeshSettings
from .._advice._posterior import PooledPosterior
from .._advice._rule import AdviceRule
from ._choices import MESH_CHANGES, STANDARD, SURVEY, Procedure
from ._loop import Plan
from ._refitted import survey_rule

Choice = Procedure | HarvestRule | str
Procedures = Mapping[str, Choice] | Sequence[Procedure | str]


def as_procedures(given: Procedures | None) -> list[tuple[str | None, Procedure]]:
    """Each with its name, if it is given one."""
    given = STANDARD if given is None else [given] if isinstance(given, str | Procedure) else given
    if not isinstance(given, Mapping | Sequence) or not given:
        raise InputError(
            "procedures must hold at least one", remedy='For example, {"F 0.3": constant_f(0.3)}'
        )
    pairs = given.items() if isinstance(given, Mapping) else [(None, one) for one in given]
    return [(name, one if isinstance(one, Procedure) else Procedure(one)) for name, one in pairs]


def planned(
    procedures: list[tuple[str | None, Procedure]], advised: AdviceRule, years: range
) -> tuple[dict[str, Plan], dict[str, Procedure]]:
    """The plans, and the procedures under the same names."""
    rules = standard_rules(advised.posterior, advised)
    standard = dict(zip(STANDARD, rules.items(), strict=True))
    standard[SURVEY] = "survey trend, 2 over 3", survey_rule()
    plans, named = {}, {}
    for given, one in procedures:
        name, rule = standard[one.rule] if isinstance(one.rule, str) else (None, one.rule)
        if one.effort is not None:
            name = "present effort" if one.effort == 1 else f"{one.effort:g} of present effort"
        step, year = None, years[0] if one.mesh_year is None else one.mesh_year
        if one.mesh is not None:
            if year not in years:
                raise InputError(f"mesh_year is {year}, but the years are {years[0]}-{years[-1]}")
            step = year - years[0]
            key, size = _change(_mesh_settings(advised.posterior, one))
            name = name and f"{name}, {MESH_CHANGES[key].format(size)} from {year}"
        if not (name := given or name) or name in plans:
            cause = f"two procedures are named {name!r}" if name else "a rule has no name"
            raise InputError(cause, remedy="Give the procedures in a dict, by name")
        plans[str(name)], named[str(name)] = Plan(rule, one.effort, step), one
    return plans, named


def _mesh_settings(posterior: PooledPosterior, procedure: Procedure) -> MeshSettings:
    if not posterior.has_ages:
        raise InputError("a production model has no ages or sizes, so a mesh cannot be changed")
    return MeshSettings._resolve(posterior.stock.settings, procedure.mesh or {})


def _change(settings: MeshSettings) -> tuple[str, float]:
    changes = [(key, size) for key in MESH_CHANGES for size in getattr(settings, key)]
    if len(changes) != 1:
        raise InputError("a procedure takes one new mesh", remedy="Give each a procedure")
    return changes[0]


def mesh_factors(posterior: PooledPosterior, procedure: Procedure) -> Floats:
    """F with the new gear over F with the present one, by fleet, draw and age.

    The stock in the loop has one kind of fish at each age, so selection is averaged over lengths.
    """
    settings = _mesh_settings(posterior, procedure)
    (effects,) = gear_scenarios(posterior, settings, grouped=False).new.values()
    shape = posterior.fleet_selectivity.shape[1:]
    factors = [np.broadcast_to(1 + one.deaths_after - one.deaths_before, shape) for one in effects]
    return np.maximum(factors, 1e-6)
