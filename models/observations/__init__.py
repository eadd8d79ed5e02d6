"""What the data are observations of: each series, its expected value, and its errors."""

from ._errors import ErrorModel, Lognormal, NegativeBinomial, Normal
from ._kinds import peel
from ._series import Series
from ._state import AgeState, BiomassState, PopulationState

__all__ = [
    "AgeState",
    "BiomassState",
    "ErrorModel",
    "Lognormal",
    "NegativeBinomial",
    "Normal",
    "PopulationState",
    "Series",
    "peel",
]
