"""A cod end's selection, draw by draw, from the parameters stated for it and their errors."""

from typing import NamedTuple

import numpy as np

from ...data import Gear, InputError
from .._arrays import Floats
from ..processes._gear import l50_from_mesh, selection_factor

# The selection range as a share of L50, for a gear that states none.
DEFAULT_RANGE = 0.25
# The chafer's effect, mesh size, selection factor, L50 and selection range.
UNCERTAIN_FIGURES = 5


class CodEnd(NamedTuple):
    """A gear's parameters by draw. ``factor`` is the selection factor without a chafer."""

    l50: Floats
    selection_range: Floats
    factor: Floats | None
    chafer_effect: Floats


def has_l50(gear: Gear) -> bool:
    """Whether the gear's parameters state or imply its 50% selection length."""
    return bool(gear.l50 or (gear.mesh_size and (gear.selection_factor or gear.twine)))


def cod_end(gear: Gear, shocks: Floats) -> CodEnd:
    """Draw a gear's parameters. ``shocks`` are standard normal, a row for each uncertain figure."""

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
    spread = gear.selection_range or DEFAULT_RANGE * float(np.median(l50))
    return CodEnd(l50, uncertain(spread, gear.selection_range_sd, 4), factor, chafer_effect)


def new_selection_factor(gear: Gear, end: CodEnd, twine: str | None, chafer: bool | None) -> Floats:
    """The new cod end's selection factor, which shares the present one's errors.

    A ``twine`` or ``chafer`` of None is as at present.
    """
    factor = end.factor
    if twine and twine != gear.twine:
        stated = selection_factor(twine)
        if gear.twine and factor is not None:
            factor = factor * stated / selection_factor(gear.twine)
        else:
            factor = np.array([stated])
    if factor is None:
        raise InputError(
            "a new mesh_size needs a selection factor",
            remedy="Give the present gear's selection_factor, twine or mesh_size, or give l50",
        )
    covered = gear.chafer if chafer is None else chafer
    return factor * (1 - end.chafer_effect) if covered else factor
