"""The textbook equations, the forms of M and recruitment, and the random processes.

Each takes numbers, arrays of draws or PyMC variables, unless it says otherwise.
"""

from ._catch import catch_numbers, exploitation_ratio, mean_survival, spawning_survival
from ._dynamics import AR1, RandomWalk
from ._gear import retention
from ._natural_mortality import (
    ConstantMortality,
    EstimatedMortality,
    FixedMortality,
    LorenzenMortality,
    NaturalMortality,
    TretyakMortality,
)
from ._per_recruit import survivorship
from ._process import Process
from ._production import msy_points, production_rate, production_step
from ._recruitment import (
    BevertonHolt,
    HockeyStick,
    MeanRecruitment,
    RandomWalkRecruitment,
    Recruitment,
    Ricker,
)

__all__ = [
    "AR1",
    "BevertonHolt",
    "ConstantMortality",
    "EstimatedMortality",
    "FixedMortality",
    "HockeyStick",
    "LorenzenMortality",
    "MeanRecruitment",
    "NaturalMortality",
    "Process",
    "RandomWalk",
    "RandomWalkRecruitment",
    "Recruitment",
    "Ricker",
    "TretyakMortality",
    "catch_numbers",
    "exploitation_ratio",
    "mean_survival",
    "msy_points",
    "production_rate",
    "production_step",
    "retention",
    "spawning_survival",
    "survivorship",
]
