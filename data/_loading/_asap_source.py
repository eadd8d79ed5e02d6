"""An ASAP file as a source of tables."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._formats._asap_fields import AsapFile
from .._formats._table import SourceTable
from .._parts._frames import runs
from .._parts._growth import Floats
from ._sources import Sources

Marks = NDArray[np.bool_]


@dataclasses.dataclass
class AsapSource:
    """The file, the stock's tables so far, and which weight matrices they have drawn on."""

    path: Path
    file: AsapFile
    sources: Sources
    used_matrices: set[int] = dataclasses.field(default_factory=set)

    def unheard(self) -> AsapSource:
        """The same, for tables that samples are fitted in place of: it keeps no notes."""
        sources = dataclasses.replace(self.sources, reading=self.sources.reading.aside())
        return AsapSource(self.path, self.file, sources)

    @property
    def ages(self) -> NDArray[np.int_]:
        """As the stock numbers them."""
        return self.sources.first_age + np.arange(self.file.maturity.shape[1])

    def table(self, values: Floats) -> SourceTable:
        """By year and age."""
        frame = pd.DataFrame(values, self.file.years, self.ages.tolist())
        return SourceTable(frame, self.path, plus_group=True)

    def in_years(self, marks: Marks) -> str:
        """The marked years, as text."""
        return runs(np.array(self.file.years)[marks].tolist())

    def assume(self, sentence: str) -> None:
        """List an assumption."""
        self.sources.reading.assumptions.append(sentence)

    def leave_out(self, item: str, reason: str, *, matters: bool, remedy: str = "") -> None:
        """Enter a part of the file in the ledger."""
        ledger = self.sources.reading.ledger
        ledger.leave_out(self.path.name, item, reason, matters=matters, remedy=remedy)

    def leave_years(self, item: str, years: Marks, reason: str, *, matters: bool) -> None:
        """Enter some years of it, if any are marked."""
        if years.any():
            self.leave_out(f"{item} in {self.in_years(years)}", reason, matters=matters)
