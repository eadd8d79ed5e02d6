"""What a fit remembers, apart from its stock and its draws."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from ..models import ModelSettings, Prior
from ._settings import SamplerSettings
from ._verdict import Diagnostics


class Record(BaseModel):
    """Stored in ``fit.nc`` as JSON, so a field added later needs a default.

    Attributes
    ----------
    priors
        Every prior that was in force, so that a later change of defaults changes no old fit.
    extensions
        Variables and potentials that the user added to the PyMC model. Their code is not stored.
    rounds
        What each round of sampling did, and how it ended.
    """

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    model: ModelSettings
    sampler: SamplerSettings
    priors: dict[str, Prior]
    parameters: list[str]
    recruitment_parameters: list[str]
    assumptions: tuple[str, ...]
    extensions: list[str]
    diagnostics: Diagnostics
    rounds: list[dict[str, Any]]
    seconds: dict[str, float]
    versions: dict[str, str]
