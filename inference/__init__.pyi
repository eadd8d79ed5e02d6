from . import classical as classical
from ._advice import Advice as Advice
from ._advice import advise as advise
from ._fitting import fit as fit
from ._result import Fit as Fit
from ._result import load_fit as load_fit
from ._settings import SamplerSettings as SamplerSettings
from ._verdict import Diagnostics as Diagnostics
