from ._advise import advise as advise
from ._advise import mesh_scenarios as mesh_scenarios
from ._advise import simulate_rules as simulate_rules
from ._config import apply_config as apply_config
from ._result import Advice as Advice
from ._result import MeshScenarios as MeshScenarios
from ._settings import AdviceSettings as AdviceSettings
from ._settings import MeshSettings as MeshSettings
