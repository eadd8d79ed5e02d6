"""The summary and the tables of the advice as one Excel workbook."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from ..inference import Advice, Fit
from ._terms import standard_terms

WORKBOOK = "advice.xlsx"
# The tables of an advice sheet, in its order. The long run and the mesh are left to their CSVs.
_SHEETS = (
    "advice_table",
    "advice_by_fleet",
    "forecast_assumptions",
    "forecast_inputs",
    "forecast_numbers",
    "rebuilding_goals",
    "rebuilding",
    "catch_paths",
    "reference_points",
    "status",
    "summary",
)
# In place of the time of writing, so that the same advice gives the same file.
_EPOCH = datetime(2000, 1, 1)
_TEXT_WIDTH = 110


def workbook(
    fit: Fit,
    advice: Advice,
    caution: list[str],
    answer: Mapping[str, str],
    tables: Mapping[str, pd.DataFrame],
) -> bytes:
    """The report's opening and the notes on the first sheet, and then those ``tables``."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    units = fit.stock.units
    opening = [("Stock", fit.stock.name), *([("Caution", " ".join(caution))] if caution else [])]
    opening += [*answer.items(), ("Model", fit.settings.describe())]
    figures = f"Weights are in {units.biomass}, and numbers in {units.numbers}. Each is a median, "
    opening += [("The tables", f"{figures}and _low and _high are its 95% limits.")]
    opening += [("Note", note) for note in advice.notes]
    book = Workbook(write_only=True)
    book.properties.created = book.properties.modified = _EPOCH
    _add(book, "advice", pd.DataFrame(opening, columns=["subject", "text"]))
    for name in (name for name in _SHEETS if name in tables):
        _add(book, name, tables[name])
    raw, dated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(raw, "w")).save()
    with zipfile.ZipFile(raw) as source, zipfile.ZipFile(dated, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name, _EPOCH.timetuple()[:6])
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return dated.getvalue()


def _add(book: Any, name: str, table: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(name)
    sheet.freeze_panes = "B2"
    bold, wrapped = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    if "option" in table:
        table = table.assign(option=table["option"].map(standard_terms))
    for place, (heading, column) in enumerate(table.items(), 1):
        texts = [heading, *(value for value in column if isinstance(value, str))]
        width = min(max(10, *(len(str(text)) for text in texts)) + 2, _TEXT_WIDTH)
        sheet.column_dimensions[get_column_letter(place)].width = width

    def cells(values: Any, font: Any = None) -> Iterator[Any]:
        for value in values:
            if not isinstance(value, str):
                yield None if pd.isna(value) else value
                continue
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
            # A name that starts with = stays text, and is not run as a formula.
            cell.data_type = "s"
            if font:
                cell.font = font
            elif len(value) > _TEXT_WIDTH:
                cell.alignment = wrapped
            yield cell

    sheet.append(list(cells(table.columns, bold)))
    for row in table.itertuples(index=False):
        sheet.append(list(cells(row)))
