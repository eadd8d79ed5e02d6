"""Mesh size and selection length by twine and chafer (1965 report, section 3.11)."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import positive, require
from .._arrays import Floats
from ..processes import _gear


def l50_at_mesh(mesh_size: ArrayLike, factor: ArrayLike | str, *, chafer: bool = False) -> Floats:
    """Return the 50% retention length in cm of a mesh in mm.

    ``factor`` is the selection factor, or ``"manila"`` or ``"nylon"`` for the report's factors for
    cod, which a ``chafer`` lowers.

    Parameters
    ----------
    mesh_size
        In mm.
    factor
        The selection factor, or ``"manila"`` or ``"nylon"``.
    chafer
        Whether a chafer covers the cod end.

    Examples
    --------
    >>> round(l50_at_mesh(120, "manila").item(), 1)
    44.4
    """
    size = positive("the mesh size", mesh_size)
    return np.asarray(_gear.l50_from_mesh(size, _factor(factor, chafer)))


def mesh_for_l50(l50: ArrayLike, factor: ArrayLike | str, *, chafer: bool = False) -> Floats:
    """Return the mesh size in mm for a 50% retention length in cm; see `l50_at_mesh`.

    Parameters
    ----------
    l50
        In cm.
    factor
        The selection factor, or ``"manila"`` or ``"nylon"``.
    chafer
        Whether a chafer covers the cod end.
    """
    return np.asarray(_gear.mesh_from_l50(positive("l50", l50), _factor(factor, chafer)))


def _factor(factor: ArrayLike | str, chafer: bool) -> Floats:
    if isinstance(factor, str):
        return np.asarray(_gear.selection_factor(factor, chafer=chafer))
    require(
        not chafer, "a chafer's effect is known only by twine", "Give the factor with the chafer on"
    )
    return positive("the selection factor", factor)
