"""Write workbooks from cells at any place. Sheets are {name: {(row, column): text or number}}, counted from 0."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from itertools import groupby

import openpyxl
import xlwt

Cells = Mapping[tuple[int, int], object]
Sheets = Mapping[str, Cells]


def readings(count: int) -> dict[tuple[int, int], object]:
    cells: dict[tuple[int, int], object] = {(0, 0): "Time", (0, 1): "Glucose (mg/dL)"}
    for row in range(1, count + 1):
        cells[row, 0] = str(datetime(2024, 5, 20) + timedelta(minutes=5 * row))
        cells[row, 1] = 100 + row % 50
    return cells


def zipped(members: Mapping[str, str | bytes]) -> bytes:
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def edited(workbook: bytes, pattern: bytes, replacement: bytes) -> bytes:
    """Replace a pattern in the sheets of an xlsx."""
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        members | {name: re.sub(pattern, replacement, xml) for name, xml in members.items() if "worksheets/" in name}
    )


def xlsx(sheets: Sheets) -> bytes:
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
    book.save(saved)
    return saved.getvalue()


def xls(sheets: Sheets) -> bytes:
    book, saved = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            sheet.write(row, column, value, xlwt.Style.default_style if isinstance(value, str | int) else dated)
    book.save(saved)
    return saved.getvalue()


def _by_row(cells: Cells) -> list[tuple[int, list[tuple[int, object]]]]:
    rows = groupby(sorted(cells.items()), key=lambda cell: cell[0][0])
    return [(row, [(column, value) for (_, column), value in group]) for row, group in rows]


def ods(sheets: Sheets) -> bytes:
    """Write as LibreOffice does, with repeated empty cells up to the sheet's edge."""

    def blanks(count: int) -> str:
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' if count else ""

    parts = ["<office:document-content><office:body><office:spreadsheet>"]
    for name, cells in sheets.items():
        parts.append(f'<table:table table:name="{name}">')
        next_row = 0
        for row, values in _by_row(cells):
            if row > next_row:
                repeated = f'table:number-rows-repeated="{row - next_row}"'
                parts.append(f"<table:table-row {repeated}>{blanks(16_384)}</table:table-row>")
            parts.append("<table:table-row>")
            next_row, next_column = row + 1, 0
            for column, value in values:
                kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
                parts.append(blanks(column - next_column))
                parts.append(f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>")
                next_column = column + 1
            parts.append(f"{blanks(16_384 - next_column)}</table:table-row>")
        parts.append("</table:table>")
    parts.append("</office:spreadsheet></office:body></office:document-content>")
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "".join(parts),
        }
    )


def xlsb(sheets: Sheets) -> bytes:
    def record(kind: int, content: bytes = b"") -> bytes:
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(content)]) + content

    def text(value: str) -> bytes:
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    members: dict[str, str | bytes] = {}
    book, links = record(131) + record(143), ""
    for number, (name, cells) in enumerate(sheets.items(), 1):
        book += record(156, struct.pack("<2I", 0, number) + text(f"rId{number}") + text(name))
        links += f'<Relationship Id="rId{number}" Target="worksheets/sheet{number}.bin"/>'
        parts = [record(129), record(148, struct.pack("<4I", 0, 1_048_575, 0, 16_383)), record(145)]
        for row, values in _by_row(cells):
            parts.append(record(0, struct.pack("<I", row) + bytes(13)))
            for column, value in values:
                kind, content = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
                parts.append(record(kind, struct.pack("<2I", column, 0) + content))
        members[f"xl/worksheets/sheet{number}.bin"] = b"".join([*parts, record(146), record(130)])
    members["xl/workbook.bin"] = book + record(144) + record(157, bytes(26)) + record(132)
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    return zipped(members)


# Each writer, with the last row and column of its format.
WRITERS: dict[str, tuple[Callable[[Sheets], bytes], int, int]] = {
    "xlsx": (xlsx, 1_048_575, 16_383),
    "xlsb": (xlsb, 1_048_575, 16_383),
    "ods": (ods, 1_048_575, 16_383),
    "xls": (xls, 65_535, 255),
}
