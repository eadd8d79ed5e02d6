"""The data file of Stock Synthesis 3.30, as its blocks of numbers."""

import dataclasses
import re
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common import InputError, check_limit
from .._common._limits import MAX_COLUMNS, MAX_FLEETS, MAX_INDICES, MAX_YEARS, OLDEST_AGE
from .._parts._growth import Floats
from ._foreign import SEASONS, SYNTHESIS, foreign
from ._text import Reading, read_lines

_END = -9999
_FLEET_TYPES = {1: "fleet", 2: "bycatch fleet", 3: "survey", 4: "predator"}
_COMPOSITION = ["year", "month", "fleet", "sex", "part"]


class SynthesisFleet(NamedTuple):
    """A row of the table of fleets. ``kind`` is fleet, bycatch fleet, survey or predator."""

    name: str
    kind: str
    in_numbers: bool
    has_multiplier: bool


@dataclasses.dataclass
class SynthesisFile:
    """Tables have the file's lines as their index. A composition's classes are numbered columns.

    ``ageing`` has the mean and the sd of the age that is read, by definition and true age.
    ``aged_edges`` are the lower edges that the age compositions' ranges of length count along, or
    None if those are lengths. ``skipped`` names the other kinds of data that the file has.
    """

    years: range
    spawning_month: float
    sexes: int
    oldest: int
    fleets: dict[int, SynthesisFleet]
    catch: pd.DataFrame
    index_kinds: pd.DataFrame
    indices: pd.DataFrame
    discard_kinds: pd.DataFrame
    discards: pd.DataFrame
    edges: Floats
    lengths: pd.DataFrame
    age_bins: Floats
    ageing: Floats
    aged_edges: Floats | None
    ages: pd.DataFrame
    skipped: list[str]


def is_synthesis(path: Path) -> bool:
    """Whether it opens as a data file does, and has the lists that came with version 3.30."""
    if foreign(path) is not SYNTHESIS:
        return False
    try:
        file = _Numbers(path, Reading())
        first, last, seasons = file.take(3, "the years")
    except InputError:
        return False
    return bool(2 <= last - first <= MAX_YEARS and seasons in range(1, 13) and file.has_lists)


class _Numbers:
    """Reads a file word by word, as Stock Synthesis does, and keeps count of the lines."""

    def __init__(self, path: Path, reading: Reading) -> None:
        bare = (
            re.split(r"[\s,]+", line.partition("#")[0].strip())
            for line in read_lines(path, reading)
        )
        self._words = deque((n, word) for n, words in enumerate(bare, 1) for word in words if word)
        self._path, self.line = path, 1
        self.has_lists = any(word == str(_END) for _, word in self._words)

    def error(self, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, path=self._path, line=self.line, remedy=remedy)

    def word(self, what: str) -> str:
        if not self._words:
            raise self.error(f"ends in {what}", "Give the whole file")
        self.line, word = self._words.popleft()
        return word

    def take(self, count: int, what: str) -> Floats:
        values = np.empty(count)
        for place in range(count):
            word = self.word(what)
            try:
                values[place] = float(word)
            except ValueError:
                values[place] = np.nan
            if not abs(values[place]) < 1e30:
                raise self.error(f"has {word[:40]!r} where a number of {what} should be")
        return values

    def count(self, what: str, least: int, most: int) -> int:
        value = self.take(1, what)[0]
        if value % 1 or not least <= value <= most:
            raise self.error(f"has {value:g} for {what}, which runs from {least} to {most}")
        return int(value)

    def skip_line(self) -> None:
        while self._words and self._words[0][0] == self.line:
            self._words.popleft()

    def table(
        self, columns: list[str], what: str, rows: int | None = None, classes: int = 0
    ) -> pd.DataFrame:
        """So many lines, of which only the first columns count; or else whole rows up to -9999."""
        found, lines = list[Floats](), []
        while len(found) != rows:
            first = self.take(1, what)
            lines.append(self.line)
            if rows is None and first[0] == _END:
                self.skip_line()
                break
            found.append(np.append(first, self.take(len(columns) + classes - 1, what)))
            if rows is not None:
                self.skip_line()
            elif self._words and self._words[0][0] == self.line:
                self.line = lines[-1]
                raise self.error(f"has a row of {what} without {len(found[-1])} numbers")
        values = np.reshape(found, (len(found), len(columns) + classes))
        return pd.DataFrame(values, lines[: len(found)], [*columns, *range(classes)])

    def skip_list(self, what: str) -> None:
        while self.word(what) != str(_END):
            self.skip_line()
        self.skip_line()

    def edges(self, what: str, count: int | None = None) -> Floats:
        edges = self.take(self.count(what, 1, MAX_COLUMNS) if count is None else count, what)
        if (np.diff(edges) <= 0).any():
            raise self.error(f"has overlapping classes: {what} do not rise")
        return edges


def read_synthesis(path: Path, reading: Reading) -> SynthesisFile:
    """Parse a file of one area and one season."""
    file = _Numbers(path, reading)
    first, last = (file.count("the years", 0, 9998) for _ in range(2))
    if (seasons := file.count("the seasons", 1, 12)) > 1:
        raise file.error(f"has {seasons} seasons, which skrei does not support", SEASONS)
    if (months := file.take(1, "the months")[0]) != 12:
        raise file.error(
            f"counts seasons of {months:g} months as years, which skrei does not support", SEASONS
        )
    spawning = float(file.take(2, "the month of spawning")[1])
    sexes, oldest = abs(file.count("the sexes", -1, 2)), file.count("the ages", 1, OLDEST_AGE)
    if (areas := file.count("the areas", 1, 1000)) > 1:
        remedy = "Make it a file of one area, with a fleet for each fishery in each of them"
        raise file.error(f"has {areas} areas, which skrei does not support", remedy)
    fleets = _fleets(file)
    catch = file.table(["year", "season", "fleet", "value", "error"], "the catch")
    kinds, observed = ["fleet", "unit", "errors"], ["year", "month", "fleet", "value", "error"]
    index_kinds = file.table(kinds, "the kinds of index", len(fleets))
    indices = file.table(observed, "the indices")
    discarding = file.count("the fleets with discards", 0, len(fleets))
    discard_kinds = file.table(kinds, "the kinds of discards", discarding)
    discards = file.table(observed, "the discards", None if discarding else 0)
    skipped = []
    if file.count("the use of mean body sizes", 0, 1):
        skipped.append("mean body sizes")
        file.skip_list(skipped[-1])
    grid, edges, layout = (
        _population_edges(file),
        np.zeros(0),
        file.count("the use of lengths", 0, 2),
    )
    if layout:
        _skip_controls(file, len(fleets), is_list=layout == 2)
        edges = file.edges("the length bins")
    columns = [*_COMPOSITION, "size"]
    lengths = file.table(columns, "the lengths", None if layout else 0, sexes * edges.size)

    count = file.count("the age bins", -OLDEST_AGE, OLDEST_AGE)
    age_bins, ageing, method = file.edges("the age bins", abs(count)), np.zeros(0), 3
    if count:
        definitions = file.count("the ageing errors", 0, 1000)
        ageing = file.take(definitions * 2 * (oldest + 1), "the ageing errors")
        _skip_controls(file, len(fleets), is_list=count < 0)
        method = file.count("the kind of length bins", 1, 3)
    columns = [*_COMPOSITION, "ageing", "low", "high", "size"]
    ages = file.table(columns, "the ages", None if count else 0, sexes * age_bins.size)
    return SynthesisFile(
        years=range(first, last + 1),
        spawning_month=spawning,
        sexes=sexes,
        oldest=oldest,
        fleets=fleets,
        catch=catch,
        index_kinds=index_kinds,
        indices=indices,
        discard_kinds=discard_kinds,
        discards=discards,
        edges=edges,
        lengths=lengths,
        age_bins=age_bins,
        ageing=ageing.reshape(-1, 2, oldest + 1),
        aged_edges={1: edges if grid is None else grid, 2: edges}.get(method),
        ages=ages,
        skipped=skipped + _last_blocks(file),
    )


def _fleets(file: _Numbers) -> dict[int, SynthesisFleet]:
    fleets = {}
    for number in range(1, file.count("the fleets", 1, MAX_FLEETS + MAX_INDICES) + 1):
        kind = _FLEET_TYPES[file.count("a fleet's type", 1, 4)]
        _, _, unit, multiplier = file.take(4, "the fleets")
        fleets[number] = SynthesisFleet(file.word("the fleets"), kind, unit == 2, multiplier > 0)
    bycatch = sum(fleet.kind == "bycatch fleet" for fleet in fleets.values())
    file.table(["fleet"], "the bycatch fleets", bycatch)
    return fleets


def _population_edges(file: _Numbers) -> Floats | None:
    """None where they are those of the data."""
    what = "the population's length bins"
    if (method := file.count(what, 1, 3)) != 2:
        return None if method == 1 else file.edges(what)
    width, least, most = file.take(3, what)
    if not (width > 0 and least < most):
        raise file.error(f"has {what} from {least:g} to {most:g} by {width:g}")
    check_limit(int((most - least) / width), 10 * MAX_COLUMNS, "length bins")
    return np.arange(least, most + width / 2, width)


def _skip_controls(file: _Numbers, fleets: int, *, is_list: bool) -> None:
    what = "the options of the compositions"
    file.skip_list(what) if is_list else file.table(["tails"], what, fleets)


def _last_blocks(file: _Numbers) -> list[str]:
    """Those that it has, as far as they can be told without parsing them."""
    found = []
    for name in ("mean sizes at age", "environmental series"):
        if file.take(1, name)[0] > 0:
            found.append(name)
            file.skip_list(name)
    for name in ("generalised size compositions", "tags", "compositions by morph"):
        if file.take(1, name)[0]:
            return [*found, f"{name}, or any data after them"]
    return found
