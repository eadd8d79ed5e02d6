"""Changes in catchability over time and with abundance, for indices and effort alike."""

import numpy as np

from ...data import Stock
from ...data._common import unknown_name
from .._arrays import Tensor
from .._priors import Prior
from ._assembly import Assembly


class CatchabilityChange:
    """log q + drift x (year - middle year) + density_dependence x log relative abundance."""

    def __init__(self, assembly: Assembly, stock: Stock) -> None:
        settings = assembly.settings
        known = [index.name for index in stock.indices]
        known += [] if stock.effort is None else list(stock.effort.columns)
        for name in (*settings.catchability_drift, *settings.density_dependence):
            if name not in known:
                raise unknown_name("index or effort series", name, known)
        self._drift = assembly.parameters.vector(
            "catchability_drift", dict.fromkeys(settings.catchability_drift, Prior.normal(0, 0.03))
        )
        self._power = assembly.parameters.vector(
            "density_dependence", dict.fromkeys(settings.density_dependence, Prior.normal(0, 0.2))
        )

    def log_factor(self, series: str, years: Tensor, log_abundance: Tensor) -> Tensor:
        """The change in log q in ``years``; ``log_abundance`` is relative to a typical level."""
        drift = self._drift.get(series, 0.0) * (years - (np.min(years) + np.max(years)) / 2)
        return drift + self._power.get(series, 0.0) * log_abundance
