from ._escalation import Plan as Plan
from ._plain import sample_pymc as sample_pymc
from ._reopened import Mode as Mode
from ._reopened import Reopened as Reopened
from ._system import TracedModel as TracedModel
from ._warm import WarmStart as WarmStart
