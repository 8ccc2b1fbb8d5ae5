"""The rows of meals and doses under a day's strip."""

from datetime import date

import numpy as np

from ...analytics.period import Period
from ...analytics.recording import EntryKind, Logbook
from .. import theme
from ..events.label_lanes import merge_labels
from ..events.log_window import LogWindow
from ..events.log_words import sum_number
from .page import Page

ROW_HEIGHT = 10.0
_ROWS = {
    EntryKind.CARBS: ("Carbs g", theme.CARBS),
    EntryKind.BOLUS: ("Bolus U", theme.INSULIN),
    EntryKind.AUTO_BOLUS: ("Auto U", theme.AUTO_INSULIN),
    EntryKind.LONG_INSULIN: ("Long U", theme.INSULIN),
}
_TEXT_SIZE, _DIGIT_WIDTH, _POINT_WIDTH, _GAP = 6, 3.85, 1.95, 7.0


def logged_rows(logbook: Logbook, days: Period) -> dict[EntryKind, Logbook]:
    """Return the entries of each row that these days need."""
    log = LogWindow.of(logbook, days)
    return {kind: entries for kind in _ROWS if len(entries := log.entries(kind))}


def rows_height(logbook: Logbook, days: Period) -> float:
    return ROW_HEIGHT * len(logged_rows(logbook, days))


def rows_key(logbook: Logbook, days: Period) -> str:
    return "Joined entries are added up." if logged_rows(logbook, days) else ""


def name_rows(page: Page, right: float, top: float, rows: dict[EntryKind, Logbook]) -> None:
    for number, kind in enumerate(rows, start=1):
        name, colour = _ROWS[kind]
        page.text(right, top + number * ROW_HEIGHT - 1.5, name, _TEXT_SIZE, colour=colour, align="right")


def draw_rows(page: Page, left: float, right: float, top: float, rows: dict[EntryKind, Logbook], day: date) -> None:
    """Tick each entry at its time, with its amount below. Where amounts would touch, a line joins them over a sum."""
    for number, (kind, entries) in enumerate(rows.items()):
        of_day = entries[Period(day, day).holds(entries.time)]
        _row(page, left, right - left, top + number * ROW_HEIGHT, kind, of_day)


def _row(page: Page, left: float, width: float, top: float, kind: EntryKind, entries: Logbook) -> None:
    colour, across = _ROWS[kind][1], width * (entries.time.view(np.int64) % 86_400) / 86_400
    if kind is EntryKind.AUTO_BOLUS:  # A loop gives dozens a day, which nobody reads one by one.
        if total := sum_number(kind, entries.amount, is_total=True):
            page.text(left, top + ROW_HEIGHT - 1.5, f"{total} in all", _TEXT_SIZE, colour=colour)
        return
    merged = merge_labels(
        (across - 2).tolist(), lambda rows: sum_number(kind, entries.amount[rows]), _text_width, width - 1.5, gap=_GAP
    )
    ticks = [[(left + x, top + 1.2), (left + x, top + 2.6)] for x in across]
    joins = [[(left + x, top + 2.6) for x in across[label.rows][[0, -1]]] for label in merged]
    page.lines(ticks + joins, colour, 0.4)
    for label in merged:
        page.text(left + label.left, top + ROW_HEIGHT - 1.5, label.text, _TEXT_SIZE, colour=colour)


def _text_width(number: str) -> float:
    return sum(_POINT_WIDTH if letter == "." else _DIGIT_WIDTH for letter in number)
