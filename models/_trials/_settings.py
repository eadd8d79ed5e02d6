"""The choices in a model of a sea trial."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ...data._common import Validated
from .._priors import Prior

Curve = Literal["logistic", "richards"]


def _listed(names: object) -> object:
    return (names,) if isinstance(names, str) else names


class TrialModelSettings(Validated):
    """The part of `skrei.inference.SelectivitySettings` that describes the model."""

    paired: bool = False
    curve: Curve = "logistic"
    pooled: bool = False
    by_mesh: bool = False
    covariates: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    overdispersion: bool = False
    priors: dict[str, Prior] = Field(default_factory=dict)
