"""What the data are observations of: each series, its expected value, and its errors."""

from ..population._state import AgeState, BiomassState, PopulationState
from ._errors import ErrorModel, Lognormal, NegativeBinomial, Normal
from ._kinds import peel
from ._series import Series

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
