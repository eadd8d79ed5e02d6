"""The five source papers' cases, and their results computed afresh."""

from . import _cases as cases
from ._results import recomputed

__all__ = ["cases", "recomputed"]
