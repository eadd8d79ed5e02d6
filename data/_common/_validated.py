"""The base of the small, immutable, validated records: of gear, priors and settings."""

from typing import Any

import pydantic

from ._errors import input_error


class Validated(pydantic.BaseModel):
    """Keyword-only, immutable and validated; a bad value raises `InputError`."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except pydantic.ValidationError as failure:
            raise input_error(type(self), failure, type(self).__name__) from None

    # Without this mark pydantic calls the method above for nested records too, and an error
    # in stock.toml would lose its place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]
