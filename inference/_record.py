"""What a fit remembers, apart from its stock and its draws."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, field_serializer, field_validator

from ..data import Stock
from ..models import Floats, ModelSettings, Prior
from ..models.population._draws import Draws
from ._settings import SamplerSettings
from ._verdict import Diagnostics

# The value that each of these settings has in a record that was written before it existed.
FORMAT_1_MODEL: dict[str, Any] = {
    "defaults": "0.1",
    "survival_year_effect": False,
    "catchability_walk": (),
    "tag_recaptures": "abundance",
    "form_attributes": {},
    "survival_sd_groups": (),
    "vague_scale": False,
    "catches": {},
    "indices": {},
    "processes": (),
    "longevity": None,
    "total_catch": False,
    "compositions": None,
    "survival_error": None,
    "penalties": None,
    "length_class": None,
    "start": None,
    "equilibrium_catch": None,
}
# Of those, the settings that format 2 lacks; and the defaults that it knows.
_SINCE_FORMAT_3 = {
    "processes",
    "longevity",
    "total_catch",
    "compositions",
    "survival_error",
    "penalties",
    "length_class",
    "start",
    "equilibrium_catch",
}
_FORMAT_2_DEFAULTS = ("0.1", "0.2")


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

    @field_validator("model", mode="before")
    @classmethod
    def _as_it_was_fitted(cls, stored: Any) -> Any:
        return {**FORMAT_1_MODEL, **stored} if isinstance(stored, dict) else stored

    @field_serializer("model")
    def _without_later_settings(self, model: ModelSettings) -> dict[str, Any]:
        return model.model_dump(mode="json", exclude=FORMAT_1_MODEL.keys() - self.later_settings)

    @field_serializer("sampler")
    def _as_format_1_knows_it(self, sampler: SamplerSettings) -> dict[str, Any]:
        return sampler.model_dump(
            mode="json", exclude=None if sampler.stop_early else {"stop_early"}
        )

    def draws(
        self, stock: Stock, variables: Mapping[str, Floats], coords: Mapping[str, Sequence[Any]]
    ) -> Draws:
        """Draws of the model that this describes, fitted to ``stock``."""
        return Draws(
            stock=stock,
            settings=self.model,
            priors=self.priors,
            variables=variables,
            coords=coords,
            curve_parameters=self.recruitment_parameters,
            chosen=np.arange(len(next(iter(variables.values())))),
        )

    @property
    def later_settings(self) -> set[str]:
        """The settings by which the model is not one that format 1 can describe."""
        return {name for name, was in FORMAT_1_MODEL.items() if getattr(self.model, name) != was}

    @property
    def format(self) -> int:
        """The earliest format of ``fit.nc`` that can describe the model."""
        if self.later_settings & _SINCE_FORMAT_3 or self.model.defaults not in _FORMAT_2_DEFAULTS:
            return 3
        if any(
            own.selectivity for own in (*self.model.catches.values(), *self.model.indices.values())
        ):
            return 3
        return 2 if self.later_settings else 1
