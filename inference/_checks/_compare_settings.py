"""The settings of a comparison. They are apart from it so that checking them loads no PyMC."""

from typing import Any

from pydantic import Field

from ...data._common import Settings


class CompareSettings(Settings):
    """The ``[compare]`` table of ``stock.toml``; see docs/checks.md."""

    _table = "compare"

    models: dict[str, dict[str, Any]] = Field(default_factory=dict)
    steps: bool = False
    forecast_years: int = Field(default=3, ge=0)
    full_forecasts: bool = False
