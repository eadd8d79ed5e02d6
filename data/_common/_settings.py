"""How options are laid over a table of ``stock.toml``: the one place where settings are merged."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from ._errors import validated
from ._validated import Validated

# An option replaces the stored choice of any of its alternatives, and what depends on that choice.
_ALTERNATIVES: dict[str, tuple[set[str], set[str]]] = {
    "advice": ({f"intermediate_{one}" for one in ("catch", "f", "landings", "fleets")}, set()),
    "mesh": ({"l50", "mesh_size", "age_shift", "trial_gear"}, {"twine", "chafer"}),
}


def overlaid(table: str, stored: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """A table of settings with options laid over it. Each key is replaced whole."""
    choices, dependent = _ALTERNATIVES.get(table, (set(), set()))
    if choices & options.keys():
        stored = {key: value for key, value in stored.items() if key not in choices | dependent}
    return {**stored, **options}


class Settings(Validated):
    """The keys of one table of ``stock.toml``, which are also a function's keyword options."""

    _table: ClassVar[str]

    @classmethod
    def _resolve(cls, tables: Mapping[str, Any], options: Mapping[str, Any]) -> Self:
        """Lay ``options`` over this class's table among a stock's ``tables``, and validate."""
        merged = overlaid(cls._table, tables.get(cls._table, {}), options)
        return validated(cls, merged, f"[{cls._table}]")
