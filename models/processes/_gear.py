"""Cod-end selection: mesh size, selection length and the retention ogive. All broadcast."""

from typing import Any

import numpy as np

from ...data._common import unknown_name

# Without and with a chafer, for cod (Arctic Fisheries Working Group 1965, section 3.11).
_SELECTION_FACTORS = {"manila": (3.7, 3.1), "nylon": (4.1, 3.5)}
_MM_PER_CM = 10


def selection_factor(twine: str, *, chafer: bool = False) -> float:
    """Return the 50% retention length of cod divided by the mesh size.

    Parameters
    ----------
    twine
        ``"manila"`` or ``"nylon"``.
    chafer
        Whether the cod-end has a topside chafer, which masks the meshes.

    References
    ----------
    Arctic Fisheries Working Group (1965), section 3.11.
    """
    if twine not in _SELECTION_FACTORS:
        raise unknown_name("twine", twine, _SELECTION_FACTORS)
    bare, covered = _SELECTION_FACTORS[twine]
    return covered if chafer else bare


def l50_from_mesh(mesh_size: Any, selection_factor: Any) -> Any:
    """Return the 50% retention length in cm of a mesh in mm."""
    return selection_factor * mesh_size / _MM_PER_CM


def mesh_from_l50(l50: Any, selection_factor: Any) -> Any:
    """Return the mesh size in mm that retains half the fish of length ``l50`` cm."""
    return _MM_PER_CM * l50 / selection_factor


def retention(length: Any, l50: Any, selection_range: Any) -> Any:
    """Return the share of fish of a length that the cod-end retains: the logistic ogive.

    Parameters
    ----------
    length, l50
        Length of the fish, and the length at which half are retained, in cm.
    selection_range
        From the 25% to the 75% retention length, in cm. Must be positive.
    """
    # In this form a sharp ogive neither overflows nor loses its lower tail.
    return np.exp(-np.logaddexp(0, -np.log(9) * (length - l50) / selection_range))


def mean_retention(edges: Any, l50: Any, selection_range: Any) -> Any:
    """Return the mean of `retention` between each two lengths on the first axis of ``edges``."""
    slope = np.log(9) / selection_range
    # The ogive's integral. Steps of 0.01 mm keep 0 / 0 from a fish that has stopped growing.
    edges = edges + 1e-3 * np.arange(len(edges)).reshape(-1, *[1] * (np.ndim(edges) - 1))
    area = np.logaddexp(0, slope * (edges - l50))
    return np.minimum(np.diff(area, axis=0) / (slope * np.diff(edges, axis=0)), 1.0)
