"""From the stock's gear and the mesh settings to each scenario's effect on each fleet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...data import Fleet, Gear, Growth, InputError
from ...data._common import unknown_name
from ...models import Floats
from ...models.deterministic._growth_groups import (
    GroupedScenario,
    GrowthCurve,
    GrowthGroups,
    Weighed,
)
from ...models.deterministic._mesh import (
    FishingScenario,
    GearEffect,
    age_at_half_selection,
    age_shift_effect,
    length_classes,
    mesh_effect,
)
from ...models.deterministic._ogive import Ogive
from ._gear_draws import GearDraws, NewGear, has_selection, no_trial
from ._measured import Measured
from ._mesh_settings import MeshSettings
from ._posterior import PooledPosterior

_DEFAULT_MULTIPLES = (1.1, 1.2, 1.3, 1.4, 1.5)
_DEFAULT_SHIFTS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
# The figures that would otherwise hide one that is stated later.
_HIDDEN_BY = {
    "mesh_size": ("l50",),
    "l50": ("trial", "trial_gear"),
    "selection_factor": ("trial", "trial_gear"),
    "trial_gear": ("mesh_size",),
}

# Fishing, from an effect and a multiple of effort for each fleet.
Fishery = Callable[[Sequence[Any], Sequence[float]], FishingScenario | GroupedScenario]
# The effect on one fleet of a gear's retention.
Effect = Callable[[int, Ogive], Any]


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Effects by fleet: of the present gear, and of each new gear by its 50% selection point.

    ``present_l50`` is the mean over the fleets that change, and ``parameters`` has a column of
    draws for each of their gears' figures. ``names`` has those of new gears from a trial.
    """

    unit: str
    changing: list[bool]
    present_l50: Floats
    fishery: Fishery
    present: list[Any]
    new: dict[float, list[Any]]
    parameters: Floats | None
    notes: list[str]
    names: dict[float, str] = field(default_factory=dict)


def gear_scenarios(
    posterior: PooledPosterior, settings: MeshSettings, *, grouped: bool
) -> Scenarios:
    """Work in lengths where the stock has growth and gear figures, and else in ages.

    With ``grouped``, the stock is split into growth groups. Without, the fish of an age are alike.
    """
    stock, fleets = posterior.stock, posterior.fleets
    for name in settings.fleets:
        if name not in fleets:
            raise unknown_name("fleet", name, fleets)
    stated = [stock.fleets.get(name, Fleet()).gear or stock.gear for name in fleets]
    changing = [name in settings.fleets for name in fleets]
    if not any(changing):
        changing = [gear is not None or not any(stated) for gear in stated]
    gears = [
        _present(gear or Gear(), settings if changes else MeshSettings())
        for gear, changes in zip(stated, changing, strict=True)
    ]
    known = all(has_selection(g) for g, changes in zip(gears, changing, strict=True) if changes)
    if stock.growth is not None and (known or stock.lengths) and not settings.age_shift:
        return _by_length(posterior, settings, stock.growth, gears, changing, grouped)
    if settings.age_shift and settings.trial_gear:
        raise InputError("trial_gear is given with age_shift", remedy="Give one of them")
    is_tried = settings.trial_gear or (settings.trial and not settings.age_shift)
    if settings.l50 or settings.mesh_size or settings.selection_range or is_tried:
        lacks = "no growth curve" if stock.growth is None else "no present gear to compare it with"
        raise InputError(
            f"a new gear is given in cm or mm, but the stock has {lacks}",
            remedy="Give age_shift instead, or add [growth] and a [gear] with l50, or with "
            "mesh_size and selection_factor or twine. With a trial, the mesh_size is enough",
        )
    return _by_age(posterior, settings, gears, changing)


def _present(gear: Gear, settings: MeshSettings) -> Gear:
    """A fleet's gear, with what the settings say of the present one."""
    gear = with_figures(gear, settings.present)
    # Or a guessed selection factor would be compared with a measured one.
    if not gear.trial and (gear.trial_gear or (gear.mesh_size and not gear.l50)):
        gear = gear.model_copy(update={"trial": settings.trial})
    if gear.trial_gear and not gear.trial:
        raise no_trial(gear.trial_gear)
    return gear


def with_figures(gear: Gear, figures: Gear | None) -> Gear:
    """The gear with the figures stated in ``figures`` in place of its own."""
    stated = {} if figures is None else figures.model_dump(exclude_unset=True)
    hidden = {name: None for key in _HIDDEN_BY if stated.get(key) for name in _HIDDEN_BY[key]}
    return gear.model_copy(update=hidden | stated)


def _shifted(posterior: PooledPosterior, fleet: int, gear: Gear, shift: float) -> GearEffect:
    return age_shift_effect(
        posterior.fleet_selectivity[fleet],
        shift,
        landed_fraction=posterior.table(posterior.biology_years, "landed_fraction"),
        discard_survival=_survival(gear)[0],
    )


def _at_age(posterior: PooledPosterior) -> Fishery:
    stock, fleet_f = posterior.age_structure(posterior.biology_years), posterior.fleet_f
    heaviness = posterior.heaviness()

    def fishery(effects: Sequence[GearEffect], effort: Sequence[float]) -> FishingScenario:
        changed = FishingScenario.changed(stock, fleet_f, effects, effort)
        return FishingScenario(changed.mortality, changed.landing_rates * heaviness)

    return fishery


def _by_age(
    posterior: PooledPosterior, settings: MeshSettings, gears: list[Gear], changing: list[bool]
) -> Scenarios:
    def effects(shift: float) -> list[GearEffect]:
        return [_shifted(posterior, i, g, shift * changing[i]) for i, g in enumerate(gears)]

    pattern = posterior.fleet_selectivity[changing].sum(axis=0)
    present = age_at_half_selection(pattern, posterior.stock.ages[0])
    shifts = sorted(set(settings.age_shift or _DEFAULT_SHIFTS))
    new = {float(np.median(present)) + shift: effects(shift) for shift in shifts}
    note = (
        "Mesh change is given as a shift in the age at 50% selection, now "
        f"{np.median(present):.1f} years; lengths need a growth curve and the present gear. The "
        "rising part of F at age moves, and the fish that are spared all survive."
    )
    return Scenarios(
        "years", changing, present, _at_age(posterior), effects(0.0), new, None, [note]
    )


def _by_length(
    posterior: PooledPosterior,
    settings: MeshSettings,
    growth: Growth,
    gears: list[Gear],
    changing: list[bool],
    grouped: bool,
) -> Scenarios:
    draws = GearDraws(posterior, settings)
    measured = Measured(posterior.parts) if posterior.stock.lengths else None
    # A trial, or a present gear that the mesh settings state, goes before the fit's selection.
    is_stated = settings.present is not None and bool(settings.present.l50)
    fitted = [
        i
        for i, gear in enumerate(gears)
        if measured and not (gear.trial or (is_stated and changing[i]))
    ]
    ends = {
        i: draws.fitted(gear, measured.selection(posterior.fleets[i]))
        if measured and i in fitted
        else draws.present(gear)
        for i, gear in enumerate(gears)
        if i in fitted or has_selection(gear)
    }
    changed = [i for i in ends if changing[i]]
    cv: Any = settings.length_cv
    if measured and "length_cv" not in settings.model_fields_set:
        cv = measured.growth.cv if grouped else float(np.median(measured.growth.cv))
    growth = measured.growth.typical if measured else growth
    if grouped:
        fishery, present, effect = _in_growth_groups(
            posterior, measured.growth if measured else growth, cv, gears, ends
        )
    else:
        fishery, present, effect = _in_length_classes(posterior, growth, cv, gears, ends)

    def mean_l50(ogives: dict[int, Ogive]) -> Floats:
        return np.asarray(np.mean(np.broadcast_arrays(*(ogives[i].l50 for i in changed)), axis=0))

    present_l50 = mean_l50(ends)
    now = float(np.median(present_l50))
    now = now if fitted else _reachable(now, growth)
    new: dict[float, list[Any]] = {}
    names: dict[float, str] = {}
    asked = _asked(settings) or draws.tried([gears[i] for i in changed])
    if not asked:
        new[now] = present
        rounded = (float(f"{now * multiple:.2g}") for multiple in _DEFAULT_MULTIPLES)
        asked = [NewGear(l50) for l50 in rounded if l50 < growth.l_infinity]
    for wanted in asked:
        ogives = {i: draws.new(gears[i], ends[i], wanted) for i in changed}
        l50 = _reachable(float(np.median(mean_l50(ogives))), growth)
        new[l50] = [effect(i, ogives[i]) if i in ogives else old for i, old in enumerate(present)]
        if not wanted.l50 and (settings.trial or any(gears[i].trial for i in changed)):
            names[l50] = str(wanted)
    columns = [x for i in changed for x in (ends[i].l50, ends[i].selection_range)]
    parameters = np.column_stack([np.broadcast_to(x, posterior.size) for x in columns])
    notes = []
    for i in changed:
        basis = GearDraws.basis(gears[i])
        if measured and i in fitted:
            has_lengths = measured.has_lengths(posterior.fleets[i])
            basis = ", as fitted to the lengths" if has_lengths else ", from the priors alone"
        notes.append(_present_note(posterior.fleets[i], gears[i], ends[i], basis))
    lasting = ", and a fish keeps its rank for life" if grouped else ""
    notes += [
        *draws.notes,
        *([measured.growth_note()] if measured else []),
        f"Lengths at age follow the growth curve with a CV of {np.median(cv):.0%}{lasting}. A "
        "new mesh changes what the gear retains, not which fish it meets.",
    ]
    if fitted:
        notes.append(
            "The rising side of the fitted selectivity is taken to be the gear's. If small fish "
            "are also scarce on the grounds, a mesh has a lower L50 than that: give a sea trial."
        )
    step = min((l50 for l50 in new if l50 > now), default=np.inf)
    if (share := (present_l50 > step).mean()) >= 0.005:
        notes.append(
            f"In {share:.0%} of draws the present L50 is already above {step:.4g} cm, so for them "
            "that scenario is a smaller mesh."
        )
    new = dict(sorted(new.items()))
    return Scenarios("cm", changing, present_l50, fishery, present, new, parameters, notes, names)


def _asked(settings: MeshSettings) -> list[NewGear]:
    names = settings.trial_gear
    if names and (settings.l50 or (settings.mesh_size and len(names) > 1)):
        raise InputError(
            f"trial_gear is given with {'l50' if settings.l50 else 'mesh_size'}",
            remedy="Give gears of the trial alone, or one of them with mesh_size",
        )
    sized = [NewGear(None, size, *names) for size in settings.mesh_size]
    return [NewGear(l50) for l50 in settings.l50] or sized or [NewGear(name=n) for n in names]


def _in_growth_groups(
    posterior: PooledPosterior,
    growth: GrowthCurve,
    cv: Floats | float,
    gears: list[Gear],
    ends: dict[int, Ogive],
) -> tuple[Fishery, list[Any], Effect]:
    stock = posterior.stock
    weighed: Weighed = "growth curve" if stock.stock_weights is None else "stock"
    if stock._has_catch_weights or ("catch_weights", None) in posterior.fitted:
        weighed = "catch"
    groups = GrowthGroups(
        posterior.age_structure(posterior.biology_years),
        posterior.fleet_f,
        [ends.get(i) for i in range(len(gears))],
        [_survival(gear) for gear in gears],
        growth=growth,
        ages=np.asarray(stock.ages, float),
        cv=cv,
        landed_fraction=posterior.table(posterior.biology_years, "landed_fraction"),
        weighed=weighed,
        heaviness=posterior.heaviness()
        if posterior._biology(posterior.biology_years).differs_by_fleet
        else None,
    )
    return groups.scenario, groups.present, groups.rates


def _in_length_classes(
    posterior: PooledPosterior,
    growth: Growth,
    cv: float,
    gears: list[Gear],
    ends: dict[int, Ogive],
) -> tuple[Fishery, list[Any], Effect]:
    lengths = length_classes(growth, np.asarray(posterior.stock.ages, float), cv)
    landed = posterior.table(posterior.biology_years, "landed_fraction")
    ogives = {i: end.at(lengths) for i, end in ends.items()}

    def effect(i: int, new: Ogive) -> GearEffect:
        discards, escapes = _survival(gears[i])
        return mesh_effect(
            ogives[i],
            new.at(lengths),
            lengths**growth.exponent,
            landed_fraction=landed,
            discard_survival=discards,
            escape_survival=escapes,
        )

    present = [
        effect(i, ends[i]) if i in ends else _shifted(posterior, i, gear, 0.0)
        for i, gear in enumerate(gears)
    ]
    return _at_age(posterior), present, effect


def _survival(gear: Gear) -> tuple[float, float]:
    """The shares that survive being discarded, and escaping."""
    escapes = gear.escape_survival
    return gear.discard_survival or 0.0, 1.0 if escapes is None else escapes


def _reachable(l50: float, growth: Growth) -> float:
    if l50 >= growth.l_infinity:
        raise InputError(
            f"a 50% selection length of {l50:g} cm is at or above L-infinity, which is "
            f"{growth.l_infinity:g} cm",
            remedy="Give lengths in cm and mesh sizes in mm",
        )
    return l50


def _present_note(fleet: str, gear: Gear, end: Ogive, basis: str) -> str:
    low, median, high = np.quantile(end.l50, [0.025, 0.5, 0.975])
    limits = f" (95% interval {low:.1f} to {high:.1f})" if high > low else ""
    discards, escapes = _survival(gear)
    return (
        f"The present gear of the {fleet} fishery has an L50 of {median:.1f} cm{limits} and a "
        f"selection range of {np.median(end.selection_range):.1f} cm{basis}. Of "
        f"the fish that escape {escapes:.0%} survive, and of those discarded {discards:.0%}."
    )
