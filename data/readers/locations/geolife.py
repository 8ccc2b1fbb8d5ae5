"""The trajectories of the GeoLife research data."""

from ..delimited import read_grid
from ..document import Document
from ..options import ReadOptions
from ..table import Header, Table
from .degrees import degrees
from .draft import EXPORT_A_RECORDING, TrackDraft
from .times import read_stamps

_HEADER_LINES = 6
_HEADER = Header(("lat", "lon", "zero", "altitude", "days", "date", "time"))


def detect(document: Document) -> bool:
    return document.head.startswith(b"Geolife trajectory")


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft("GeoLife", options, EXPORT_A_RECORDING, in_utc=True)
    grid = read_grid(b"".join(b"".join(document.chunks()).splitlines(keepends=True)[_HEADER_LINES:]) or b"\n")
    if len(grid.columns) >= len(_HEADER.titles):
        table = Table(_HEADER, grid.columns).rows(grid.cells_filled > 0)
        stamps, _ = read_stamps(table["^date$"].joined(table["^time$"]), None)
        draft.add_fixes(draft.localise(stamps), degrees(table["^lat$"]), degrees(table["^lon$"]))
    return [draft]
