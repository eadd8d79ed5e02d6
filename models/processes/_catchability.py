"""Changes in catchability over time and with abundance, for indices and effort alike."""

from collections.abc import Mapping

import numpy as np

from .._arrays import Tensor


def middle_year(years: Tensor) -> float:
    """The year in which a drifting catchability has its stated value."""
    return float(np.min(years) + np.max(years)) / 2


def log_catchability_change(
    parameters: Mapping[str, Tensor],
    series: str,
    rows: Tensor,
    elapsed: Tensor,
    log_abundance: Tensor,
) -> Tensor:
    """drift x years from the middle year + density_dependence x log relative abundance + a walk.

    ``rows`` are the positions of the years among those of the walk.
    """
    drift = parameters.get(f"catchability_drift[{series}]", 0.0) * elapsed
    change = drift + parameters.get(f"density_dependence[{series}]", 0.0) * log_abundance
    walk = parameters.get(f"catchability_deviation[{series}]")
    return change if walk is None else change + walk[..., rows]
