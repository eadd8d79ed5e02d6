"""From a posterior to advice: every draw goes through the deterministic calculations."""

from ._result import Advice, MeshScenarios

__all__ = ["Advice", "MeshScenarios"]
