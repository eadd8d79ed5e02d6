"""The catches of a sea trial of cod ends, by haul and length."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd

LengthUnit = Literal["cm", "mm"]
MM_PER_UNIT: dict[str, float] = {"cm": 10.0, "mm": 1.0}


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Hauls:
    """A sea trial's data, as `read_hauls` gives them.

    Attributes
    ----------
    name
        Shown in reports.
    counts
        A row for each haul and length with fish: ``haul``, ``length``, ``n_test`` (measured from
        the cod end under test), ``n_other`` (from the cover or the control), and the shares of
        each catch that were measured, ``q_test`` and ``q_other``.
    hauls
        A row a haul, by name: ``gear``, any ``mesh_mm``, and each other column that has one value
        a haul, and so can be a covariate.
    length_unit
        ``"cm"`` or ``"mm"``.
    assumptions, warnings
        What was assumed in reading the table, and what looks wrong in it.
    """

    name: str
    counts: pd.DataFrame
    hauls: pd.DataFrame
    length_unit: LengthUnit = "cm"
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def gears(self) -> tuple[str, ...]:
        """The gears' names, by mesh size where that is known."""
        meshes = self.mesh_sizes
        return tuple(self.hauls["gear"].unique() if meshes is None else meshes.index)

    @property
    def mesh_sizes(self) -> pd.Series[float] | None:
        """Each gear's mean mesh size, mm; None if the table has none."""
        if "mesh_mm" not in self.hauls:
            return None
        means = self.hauls.groupby("gear", sort=False)["mesh_mm"].mean()
        return means.round(6).sort_values(kind="stable")

    def _of(self, gear: str) -> pd.DataFrame:
        """The counts of one gear's hauls."""
        return self.counts[self.counts["haul"].map(self.hauls["gear"]) == gear]

    def _to_dict(self) -> dict[str, Any]:
        tables = {"counts": self.counts, "hauls": self.hauls.reset_index()}
        return vars(self) | {name: table.to_dict("list") for name, table in tables.items()}

    @classmethod
    def _from_dict(cls, stored: Mapping[str, Any]) -> Hauls:
        return cls(
            name=stored["name"],
            counts=pd.DataFrame(stored["counts"]),
            hauls=pd.DataFrame(stored["hauls"]).set_index("haul"),
            length_unit=stored["length_unit"],
            assumptions=tuple(stored["assumptions"]),
            warnings=tuple(stored["warnings"]),
        )
