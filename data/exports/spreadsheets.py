"""Tables as CSV and Excel. Text stays text in both: a spreadsheet must not run a name or a note as a formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

Cell = str | float | int | bool | date | None
Sheet = dict[str, Sequence[Cell]]  # Columns by their names.

_ROWS_IN_A_SHEET = 1_048_575  # Excel's limit, less the header.
_DECIMALS = 8
# Where lists are separated by semicolons, a spreadsheet also starts a cell after each of those.
_FORMULA = re.compile(r"(^|;)(?=\s*[=+\-@])|^(?=[\t\n])")


def sheet_of(rows: Sequence[Mapping[str, Any]], names: Sequence[str] = ()) -> Sheet:
    return {name: [row.get(name) for row in rows] for name in names or rows[0]}


def csv_text(sheet: Sheet, *, line_end: str = "\r\n") -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator=line_end)
    writer.writerow(sheet)
    writer.writerows(zip(*(map(_csv_cell, column) for column in sheet.values()), strict=True))
    return text.getvalue()


def csv_file(sheet: Sheet) -> bytes:
    return csv_text(sheet).encode("utf-8-sig")  # Excel garbles names without the byte order mark.


def csv_words(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(lambda match: f"{match[0]}'", text.replace("\r", "\n"))


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, str):
        return csv_words(cell)
    if isinstance(cell, float):
        return repr(round(cell, _DECIMALS)).removesuffix(".0")
    return str(cell).upper() if isinstance(cell, bool) else cell


def workbook(sheets: Mapping[str, Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        datetime_format, date_format = (
            book.add_format({"num_format": code}) for code in ("yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd")
        )
        for name, sheet in sheets.items():
            length = len(next(iter(sheet.values())))
            for part, start in enumerate(range(0, length or 1, _ROWS_IN_A_SHEET), start=1):
                worksheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                worksheet.freeze_panes(1, 0)
                for column, (title, cells) in enumerate(sheet.items()):
                    width = max(len(str(cell)) for cell in (title, *cells[:50]) if not isinstance(cell, float))
                    worksheet.set_column(column, column, min(width, 100) + 2)
                    worksheet.write_string(0, column, title, bold)
                rows = zip(*(cells[start : start + _ROWS_IN_A_SHEET] for cells in sheet.values()), strict=True)
                for row, cells in enumerate(rows, start=1):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, str):
                            worksheet.write_string(row, column, _defuse_markup(cell))
                        elif isinstance(cell, bool):
                            worksheet.write_boolean(row, column, cell)
                        elif isinstance(cell, date):
                            worksheet.write_datetime(
                                row, column, cell, datetime_format if isinstance(cell, datetime) else date_format
                            )
                        elif cell is not None:
                            worksheet.write_number(row, column, round(cell, _DECIMALS))
    return content.getvalue()


def _defuse_markup(text: str) -> str:
    """Add a space after text in <r> tags, which XlsxWriter would take for its own markup and write unescaped."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
