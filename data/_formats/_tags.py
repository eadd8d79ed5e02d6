"""Read a table of tag recaptures, under SAM's headings or skrei's."""

from .._common import InputError
from .._parts._rows import TAG_COUNTS, TAG_TYPE, TAG_YEARS, TAGS, RowError, tag_table
from ._cells import text, word
from ._grid import Grid
from ._table import SourceTable
from ._tabular import plain_table

# SAM tells fish released from fish recaptured by the letter's case alone.
SAM_HEADINGS = dict(
    zip(
        (*TAG_YEARS, *TAG_COUNTS, TAG_TYPE),
        ("ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type"),
        strict=True,
    )
)
_COLUMNS = {
    word(spelling).replace(" ", ""): column
    for column, heading in SAM_HEADINGS.items()
    for spelling in (column, heading)
    if len(spelling) > 1
} | {"R": "released", "r": "recaptured"}


def _column(heading: str) -> str:
    return _COLUMNS.get(heading.strip()) or _COLUMNS.get(word(heading).replace(" ", ""), heading)


def holds_tags(grid: Grid) -> bool:
    """Whether some line has several of a tag table's headings."""
    return any(
        sum(_column(text(cell)) in SAM_HEADINGS for cell in row.cells) > 2 for row in grid.rows[:50]
    )


def read_tags(grid: Grid) -> SourceTable:
    """The checked table. A fault is traced to its line."""
    frame = plain_table(grid, _column, labels=(TAG_TYPE,))
    if unused := [repr(name) for name in frame.columns if name not in SAM_HEADINGS]:
        item, reason = f"column {', '.join(unused)}", "the model of tags has no use for it"
        grid.reading.ledger.leave_out(grid.label, item, reason, matters=False)
    try:
        return SourceTable(tag_table(frame.filter(list(SAM_HEADINGS))), grid.place)
    except RowError as error:
        line = frame.attrs["lines"][error.row]
        raise grid.error(error.cause.partition(f"{TAGS}, ")[2], line, error.remedy) from None
    except InputError as error:
        remedy = f"{error.remedy}, or SAM's {', '.join(SAM_HEADINGS.values())}"
        raise grid.error(error.cause, remedy=error.remedy and remedy) from None
