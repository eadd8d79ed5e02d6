from ._per_recruit import YieldPerRecruit as YieldPerRecruit
from ._ulltang import RickerEquilibrium as RickerEquilibrium
