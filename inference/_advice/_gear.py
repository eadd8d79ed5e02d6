"""From the stock's gear and the mesh settings to each scenario's effect on each fleet."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...data import Fleet, Gear, Growth, InputError
from ...data._common import unknown_name
from ...models import Floats
from ...models.deterministic._mesh import (
    GearEffect,
    age_at_half_selection,
    age_shift_effect,
    length_classes,
    mesh_effect,
)
from ...models.processes._gear import l50_from_mesh, retention, selection_factor
from ._posterior import Posterior
from ._settings import MeshSettings

_DEFAULT_MULTIPLES = (1.1, 1.2, 1.3, 1.4, 1.5)
_DEFAULT_SHIFTS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
# The selection range as a share of L50, for a gear that states none.
_DEFAULT_RANGE = 0.25


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Effects by fleet: of the present gear, and of each new gear by its 50% selection point.

    ``present_l50`` is the mean over the fleets that change, and ``parameters`` has a column of
    draws for each of their gears' figures.
    """

    unit: str
    changing: list[bool]
    present_l50: Floats
    present: list[GearEffect]
    new: dict[float, list[GearEffect]]
    parameters: Floats | None
    notes: list[str]


class _CodEnd(NamedTuple):
    """A gear's figures by draw. ``factor`` is the selection factor without a chafer."""

    l50: Floats
    selection_range: Floats
    factor: Floats | None
    chafer_effect: Floats


def gear_scenarios(posterior: Posterior, settings: MeshSettings) -> Scenarios:
    """Work in lengths where the stock has growth and gear figures, and else in ages."""
    stock, fleets = posterior.stock, posterior.fits[0].fleets
    for name in settings.fleets:
        if name not in fleets:
            raise unknown_name("fleet", name, fleets)
    stated = [stock.fleets.get(name, Fleet()).gear or stock.gear for name in fleets]
    changing = [name in settings.fleets for name in fleets]
    if not any(changing):
        changing = [gear is not None or not any(stated) for gear in stated]
    gears = [
        with_figures(gear or Gear(), settings.present if changes else None)
        for gear, changes in zip(stated, changing, strict=True)
    ]
    known = all(_selects(gear) for gear, changes in zip(gears, changing, strict=True) if changes)
    if stock.growth is not None and known and not settings.age_shift:
        return _by_length(posterior, settings, stock.growth, gears, changing)
    if settings.l50 or settings.mesh_size or settings.selection_range:
        lacks = "no growth curve" if stock.growth is None else "no present gear to compare it with"
        raise InputError(
            f"a new gear is given in cm or mm, but the stock has {lacks}",
            remedy="Give age_shift instead, or add [growth] and a [gear] with l50, or with "
            "mesh_size and selection_factor or twine",
        )
    return _by_age(posterior, settings, gears, changing)


def with_figures(gear: Gear, figures: Gear | None) -> Gear:
    """The gear with the figures stated in ``figures`` in place of its own."""
    stated = {} if figures is None else figures.model_dump(exclude_unset=True)
    # A stated L50 would otherwise hide a stated mesh.
    hidden = {"l50": None} if "mesh_size" in stated else {}
    return gear.model_copy(update=hidden | stated)


def _selects(gear: Gear) -> bool:
    return bool(gear.l50 or (gear.mesh_size and (gear.selection_factor or gear.twine)))


def _shifted(posterior: Posterior, fleet: int, gear: Gear, shift: float) -> GearEffect:
    return age_shift_effect(
        posterior.fleet_selectivity[fleet],
        shift,
        landed_fraction=posterior.table(posterior.biology_years, "landed_fraction"),
        discard_survival=gear.discard_survival or 0.0,
    )


def _by_age(
    posterior: Posterior, settings: MeshSettings, gears: list[Gear], changing: list[bool]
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
    return Scenarios("years", changing, present, effects(0.0), new, None, [note])


def _by_length(
    posterior: Posterior,
    settings: MeshSettings,
    growth: Growth,
    gears: list[Gear],
    changing: list[bool],
) -> Scenarios:
    lengths = length_classes(growth, np.asarray(posterior.stock.ages, float), settings.length_cv)
    landed = posterior.table(posterior.biology_years, "landed_fraction")
    shocks = posterior.generator("gear").standard_normal((5, posterior.size))
    ends = {i: _cod_end(gear, shocks) for i, gear in enumerate(gears) if _selects(gear)}
    changed = [i for i in ends if changing[i]]

    def ogive(l50: Floats | float, spread: Floats | float) -> Floats:
        l50, spread = (np.reshape(x, (-1, 1, 1)) for x in (l50, spread))
        return np.asarray(retention(lengths, l50, spread))

    ogives = {i: ogive(end.l50, end.selection_range) for i, end in ends.items()}

    def effect(i: int, new: Floats) -> GearEffect:
        escape = gears[i].escape_survival
        return mesh_effect(
            ogives[i],
            new,
            lengths**growth.exponent,
            landed_fraction=landed,
            discard_survival=gears[i].discard_survival or 0.0,
            escape_survival=1.0 if escape is None else escape,
        )

    def mean_l50(l50s: dict[int, Floats]) -> Floats:
        return np.asarray(np.mean(np.broadcast_arrays(*l50s.values()), axis=0))

    present = [
        effect(i, ogives[i]) if i in ends else _shifted(posterior, i, gear, 0.0)
        for i, gear in enumerate(gears)
    ]
    present_l50 = mean_l50({i: ends[i].l50 for i in changed})
    now = _reachable(float(np.median(present_l50)), growth)
    new: dict[float, list[GearEffect]] = {}
    lengths_asked = settings.l50
    if not (settings.l50 or settings.mesh_size):
        new[now] = present
        rounded = (float(f"{now * multiple:.2g}") for multiple in _DEFAULT_MULTIPLES)
        lengths_asked = tuple(l50 for l50 in rounded if l50 < growth.l_infinity)
    targets = [{i: np.array([l50]) for i in changed} for l50 in lengths_asked] + [
        {i: l50_from_mesh(mesh, _new_factor(gears[i], ends[i], settings)) for i in changed}
        for mesh in settings.mesh_size
    ]
    for target in targets:
        effects = list(present)
        for i, l50 in target.items():
            effects[i] = effect(i, ogive(l50, settings.selection_range or ends[i].selection_range))
        new[_reachable(float(np.median(mean_l50(target))), growth)] = effects
    columns = [x for i in changed for x in (ends[i].l50, ends[i].selection_range)]
    parameters = np.column_stack([np.broadcast_to(x, posterior.size) for x in columns])
    notes = _notes(posterior, settings, {i: (gears[i], ends[i]) for i in changed})
    step = min((l50 for l50 in new if l50 > now), default=np.inf)
    if (share := (present_l50 > step).mean()) >= 0.005:
        notes.append(
            f"In {share:.0%} of draws the present L50 is already above {step:.4g} cm, so for them "
            "that scenario is a smaller mesh."
        )
    return Scenarios(
        "cm", changing, present_l50, present, dict(sorted(new.items())), parameters, notes
    )


def _reachable(l50: float, growth: Growth) -> float:
    if l50 >= growth.l_infinity:
        raise InputError(
            f"a 50% selection length of {l50:g} cm is at or above L-infinity, which is "
            f"{growth.l_infinity:g} cm",
            remedy="Give lengths in cm and mesh sizes in mm",
        )
    return l50


def _cod_end(gear: Gear, shocks: Floats) -> _CodEnd:
    def uncertain(value: float, sd: float | None, row: int) -> Floats:
        """Lognormal about the stated value; one number if it is certain, to save work."""
        return value * np.exp(sd / value * shocks[row]) if sd and value else np.array([value])

    twine = gear.twine or "manila"
    share = 1 - selection_factor(twine, chafer=True) / selection_factor(twine)
    if gear.chafer_effect is not None:
        share = gear.chafer_effect
    if share >= 1:
        raise InputError(
            f"chafer_effect is {share:g}, and must be below 1",
            remedy="Give the share by which a chafer lowers the selection factor, such as 0.2",
        )
    # Drawn as odds, so that it stays below 1 however uncertain it is.
    odds = uncertain(share / (1 - share), (gear.chafer_effect_sd or 0) / (1 - share) ** 2, 0)
    chafer_effect = odds / (1 + odds)
    masked = 1 - chafer_effect if gear.chafer else np.ones(1)
    mesh = uncertain(gear.mesh_size or np.nan, gear.mesh_size_sd, 1)
    stated = gear.selection_factor or (selection_factor(gear.twine) if gear.twine else None)
    factor = None if stated is None else uncertain(stated, gear.selection_factor_sd, 2)
    if gear.l50 is None and factor is not None:
        l50 = l50_from_mesh(mesh, factor * masked)
    else:
        l50 = uncertain(gear.l50 or np.nan, gear.l50_sd, 3)
        if gear.mesh_size and not gear.selection_factor:
            factor = l50 / l50_from_mesh(mesh, masked)
    spread = gear.selection_range or _DEFAULT_RANGE * float(np.median(l50))
    return _CodEnd(l50, uncertain(spread, gear.selection_range_sd, 4), factor, chafer_effect)


def _new_factor(gear: Gear, end: _CodEnd, settings: MeshSettings) -> Floats:
    """The new cod end's selection factor, which shares the present one's errors."""
    factor = end.factor
    if settings.twine and settings.twine != gear.twine:
        stated = selection_factor(settings.twine)
        if gear.twine and factor is not None:
            factor = factor * stated / selection_factor(gear.twine)
        else:
            factor = np.array([stated])
    if factor is None:
        raise InputError(
            "a new mesh_size needs a selection factor",
            remedy="Give the present gear's selection_factor, twine or mesh_size, or give l50",
        )
    chafer = gear.chafer if settings.chafer is None else settings.chafer
    return factor * (1 - end.chafer_effect) if chafer else factor


def _notes(
    posterior: Posterior, settings: MeshSettings, changed: dict[int, tuple[Gear, _CodEnd]]
) -> list[str]:
    notes = []
    for i, (gear, end) in changed.items():
        low, median, high = np.quantile(end.l50, [0.025, 0.5, 0.975])
        doubt = f" (95% interval {low:.1f} to {high:.1f})" if high > low else ""
        assumed = "" if gear.selection_range else f", assumed to be {_DEFAULT_RANGE:.0%} of L50"
        escape = 1.0 if gear.escape_survival is None else gear.escape_survival
        notes.append(
            f"The present gear of the {posterior.fits[0].fleets[i]} fishery has an L50 of "
            f"{median:.1f} cm{doubt} and a selection range of "
            f"{np.median(end.selection_range):.1f} cm{assumed}. Of the fish that escape "
            f"{escape:.0%} survive, and of those discarded {gear.discard_survival or 0:.0%}."
        )
    if settings.twine or any(g.twine and not g.selection_factor for g, _ in changed.values()):
        notes.append("The selection factors by twine are those of the 1965 report, for cod.")
    notes.append(
        f"Lengths at age follow the growth curve with a CV of {settings.length_cv:.0%}. A new mesh "
        "changes what the gear retains, not which fish it meets."
    )
    return notes
