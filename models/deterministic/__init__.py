"""Pure array functions that broadcast over posterior draws."""

from ..population._ages import AgePopulation
from ..population._biomass import BiomassPopulation
from ..population._equilibrium import AgeStructure, StockRecruitment, SurplusProduction
from ..population._projector import project
from ..population._quota import f_for_catch
from ._reference_points import reference_points
from ._rules import Assessed, HarvestRule, capped_change, constant_catch, constant_f, ices_rule

__all__ = [
    "AgePopulation",
    "AgeStructure",
    "Assessed",
    "BiomassPopulation",
    "HarvestRule",
    "StockRecruitment",
    "SurplusProduction",
    "capped_change",
    "constant_catch",
    "constant_f",
    "f_for_catch",
    "ices_rule",
    "project",
    "reference_points",
]
