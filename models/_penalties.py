"""``[model.penalties]``: what an ASAP file assumes of recruitment, the first year and F."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..data._common import Validated
from ._priors import Prior
from ._sharing import ALL, Span

Positive = Annotated[float, Field(gt=0)]


def _by_years(given: Any) -> Any:
    return {ALL: given} if isinstance(given, int | float) else given


class Penalties(Validated):
    """Each sd is of a logarithm, and what is not given has no penalty. See docs/asap.md."""

    recruitment_sd: Annotated[dict[Span, Positive], BeforeValidator(_by_years)] = Field(default={})
    recruitment_constant: float = Field(default=0.0, ge=0)
    unfished_recruits: Prior | None = None
    steepness: Prior | None = None
    first_numbers: tuple[Positive, ...] = ()
    first_numbers_sd: Positive | None = None
    first_numbers_constant: float = Field(default=0.0, ge=0)
    greatest_f: Positive | None = None
