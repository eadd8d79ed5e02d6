from . import classical as classical
from . import deterministic as deterministic
from ._priors import Prior as Prior
from .probabilistic._model import Model as Model
from .probabilistic._model import build_model as build_model
from .probabilistic._settings import ModelSettings as ModelSettings
from .processes._natural_mortality import NaturalMortality as NaturalMortality
from .processes._recruitment import Recruitment as Recruitment
