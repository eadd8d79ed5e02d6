"""From a posterior to advice: every draw goes through the deterministic calculations."""

from ._advise import advise, mesh_scenarios, simulate_rules
from ._result import Advice, MeshScenarios

__all__ = ["Advice", "MeshScenarios", "advise", "mesh_scenarios", "simulate_rules"]
