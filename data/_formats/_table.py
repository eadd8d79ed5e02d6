"""A table as read, with the file and lines that it came from."""

import dataclasses
from pathlib import Path

import pandas as pd

from ._cells import Place

# The one column of a table whose only age is -1.
BIOMASS = "biomass (age -1)"


@dataclasses.dataclass(frozen=True)
class SourceTable:
    """Years by ages or by names.

    Attributes
    ----------
    frame
        The values. If ``constant``, its one row stands for every year.
    place, lines
        The file, and the line of each year, for errors that are found later.
    plus_group
        Whether the last age is marked as one; None if the format has no such mark.
    timing
        The time of year, if the years have decimals.
    attributes
        The R source of those that a SAM file has in its comments.
    """

    frame: pd.DataFrame
    place: Place
    lines: dict[int, int] = dataclasses.field(default_factory=dict)
    plus_group: bool | None = False
    constant: bool = False
    timing: float | None = None
    attributes: dict[str, str] = dataclasses.field(default_factory=dict)

    @property
    def label(self) -> str:
        """How notes name it."""
        return self.place if isinstance(self.place, str) else Path(self.place).name

    @property
    def has_ages(self) -> bool:
        """Whether the columns are ages."""
        return not isinstance(self.frame.columns[0], str)
