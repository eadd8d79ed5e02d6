"""Tables of measured fish: length compositions, long or wide, and lengths at age."""

import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._common import InputError
from .._parts._frames import TOTAL
from .._parts._lengths import AGED_COLUMNS, Lengths, aged_fish_table
from ._cells import word
from ._grid import Grid
from ._tabular import plain_table

type LengthUnit = Literal["cm", "mm"]
_PER_CM = {"cm": 1, "mm": 10}
_HEADINGS = {
    "year": "year|yr",
    "series": "series|fleet|survey|index",
    "length": "(length|len|size)( (low|lower|class|bin))?",
    "length_high": "(length|len|size) (high|upper)",
    "count": "counts?|numbers?|freq(uency)?|value|proportion",
    "sample_size": "sample size|ess|n ?eff|n ?samp",
    "of": "of|part",
}
_UNIT = re.compile(r"(?<![a-z])(cm|mm)(?![a-z])", re.IGNORECASE)
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLASS = re.compile(
    rf"(?:(?:length|len|l|x)[ _]?)?{_NUMBER} ?(?:\+|(?:-|\N{{EN DASH}}|to) ?{_NUMBER})?",
    re.IGNORECASE,
)
_PARTS = {"all": "catch", "retained": "landings", "landed": "landings", "discarded": "discards"}
_LAYOUT = (
    "Its columns are year, series, length, count and sample_size; or year, series, sample_size and "
    "one for each class, headed by its lower edge"
)


def _heading(heading: str) -> str:
    bare = " ".join(_UNIT.sub("", re.sub(r"[()\[\]]", "", heading)).split())
    if _CLASS.fullmatch(bare):
        return bare
    name = word(bare)
    return next((key for key, forms in _HEADINGS.items() if re.fullmatch(forms, name)), name)


def _read(grid: Grid, unit: LengthUnit | None) -> tuple[pd.DataFrame, int]:
    """The rows by their lines, and the units of length in a cm."""
    marked: set[str] = set()

    def heading(given: str) -> str:
        marked.update(found.lower() for found in _UNIT.findall(given))
        return _heading(given)

    frame = plain_table(grid, heading, labels=("series", "of", "sex", "length"))
    if len(units := marked | ({unit} if unit else set())) > 1:
        raise grid.error("is said to be both in cm and in mm", remedy="State one unit")
    return frame.set_axis(frame.attrs["lines"]), _PER_CM[units.pop() if units else "cm"]


def _refuse(grid: Grid, bad: pd.Series[bool], cause: str, remedy: str | None = None) -> None:
    for line in bad.index[bad.to_numpy()]:
        raise grid.error(cause, int(line), remedy)


def _leave_out(grid: Grid, columns: list[str]) -> None:
    if columns:
        item, reason = f"column {', '.join(map(repr, columns))}", "skrei does not know it"
        grid.reading.ledger.leave_out(grid.label, item, reason, matters=True)


def read_lengths(
    grid: Grid, name: str | None, unit: LengthUnit | None, sample_size: float | None
) -> Iterator[Lengths]:
    """A table's series. ``name`` and ``sample_size`` serve where it has no column for them."""
    frame, per_cm = _read(grid, unit)
    classes = [column for column in frame.columns if _CLASS.fullmatch(column)]
    if "year" not in frame or bool(classes) == ({"length", "count"} <= set(frame.columns)):
        raise grid.error("is no table of lengths", remedy=_LAYOUT)
    _leave_out(grid, [c for c in frame.columns if c not in (*_HEADINGS, "timing", "sex", *classes)])
    if classes:
        frame = frame.melt(
            list(frame.columns.drop(classes)), classes, "length", "count", None, False
        )
    for column in frame.columns.intersection(["year", "count", "sample_size", "timing"]):
        figures = pd.to_numeric(frame[column], errors="coerce")
        is_text = figures.isna() & frame[column].map(lambda cell: isinstance(cell, str))
        _refuse(grid, is_text | (figures < 0), f"has a {column} that is no number of 0 or more")
        frame[column] = figures
    _refuse(grid, frame["year"] % 1 != 0, "has a row without a whole year")
    if not classes:
        remedy = "Give 0 for a class that has no fish, or leave the row out"
        _refuse(grid, frame["count"].isna(), "has a row without a count", remedy)
    usual: dict[str, Any] = {"series": name or TOTAL, "of": "catch", "sex": "", "timing": np.nan}
    frame = frame.assign(**{key: one for key, one in usual.items() if key not in frame})
    if "sample_size" not in frame:
        frame["sample_size"] = np.nan if sample_size is None else sample_size
    elif sample_size is not None:
        reason = f"{grid.label} has a column for it"
        grid.reading.ledger.leave_out("stock.toml", "lengths.sample_size", reason, matters=True)
    _refuse(grid, frame["series"].isna() | (frame["series"] == ""), "has a row without a series")
    frame["series"] = frame["series"].map(lambda one: one if isinstance(one, str) else f"{one:g}")
    frame["of"] = frame["of"].fillna("").map(lambda one: word(one) or "catch").replace(_PARTS)
    frame["sex"] = frame["sex"].fillna("")
    if frame["sex"].nunique() > 1:
        grid.reading.assumptions.append(f"{grid.label}: the sexes are summed.")
    frame = _with_edges(grid, frame)
    for (series, part), rows in frame.groupby(["series", "of"], sort=False):
        try:
            yield _series(grid, str(series), part, rows, per_cm)
        except InputError as error:
            error.path = error.path or grid.place
            raise


def _with_edges(grid: Grid, frame: pd.DataFrame) -> pd.DataFrame:
    """With a number for each class's lower edge, and any upper one."""
    labels = frame["length"].map(lambda one: one if isinstance(one, str) else f"{one:.9f}")
    ends = labels.str.extract(f"^{_CLASS.pattern}$", re.IGNORECASE)
    low, high = (ends[side].str.replace(",", ".").astype(float) for side in (0, 1))
    _refuse(grid, low.isna(), "has a length that is no number of 0 or more")
    if "length_high" in frame:
        high = pd.to_numeric(frame["length_high"], errors="coerce")
    _refuse(grid, high < low, "has a class that ends before it starts")
    return frame.assign(length=low, length_high=high)


def _series(grid: Grid, name: str, part: Any, rows: pd.DataFrame, per_cm: int) -> Lengths:
    _refuse(
        grid,
        rows.duplicated(["year", "length", "sex"]),
        f"has overlapping classes: {name!r} has this one twice in the year",
        "Sum a year's quarters or areas, or give each fleet its own series",
    )
    edges = np.append(np.unique(rows["length"]), np.inf)
    following = edges[np.searchsorted(edges, rows["length"], "right")]
    _refuse(
        grid,
        rows["length_high"] > following + 1e-9,
        f"has overlapping classes: this one of {name!r} runs past the start of the next",
        "Give a series the same classes in all its years",
    )
    stated = rows.groupby(["year", "sex"])["sample_size"]
    _refuse(
        grid,
        (rows["sample_size"] - stated.transform("first")).abs() > 0,
        f"gives {name!r} two sample sizes in one year",
        "Repeat that of the year's whole sample in each row",
    )
    if rows["timing"].nunique() > 1:
        raise grid.error(f"gives {name!r} more than one timing", remedy="Give their mean")
    counts = rows.groupby(["year", "length"])["count"].sum().unstack()
    # A size that every sex repeats is that of the whole sample.
    by_sex = stated.first().groupby("year")
    sizes = by_sex.sum(min_count=1).where(by_sex.nunique() > 1, by_sex.first())
    if not (counts > 0).any(axis=None):
        raise grid.error(f"has no fish of {name!r}")
    timing = next(iter(rows["timing"].dropna()), None)
    counts.columns = pd.Index(counts.columns.to_numpy() / per_cm)
    return Lengths(name, counts, sizes, of=part, timing=timing)


def read_aged_fish(grid: Grid, unit: LengthUnit | None) -> pd.DataFrame:
    """A row for each fish, or for each cell of an age-length key."""
    frame, per_cm = _read(grid, unit)
    _leave_out(grid, [column for column in frame.columns if column not in AGED_COLUMNS])
    try:
        table = aged_fish_table(frame.filter(AGED_COLUMNS))
    except InputError as error:
        raise grid.error(error.cause, remedy=error.remedy) from None
    return table.assign(length=table["length"] / per_cm)
