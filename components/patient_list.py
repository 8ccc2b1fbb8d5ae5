"""The patient list: a row of formatted text for each person, for `PatientList` in assets/lists.js."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from dash.development.base_component import Component

from ..analytics.triage import Summary, TriageFlag, Worst
from ..analytics.units import Unit
from ..analytics.wording import count, day_text, duration, moment_text
from . import theme
from .text.metrics import wear_text
from .text.ranges import share_text
from .text.worklist import FLAG_NAMES
from .ui.widgets import PatientList

_FLAG_STYLES = {
    "Very low": theme.low_style(very_low=True),
    "Low": theme.low_style(very_low=False),
    "Very high": {"background": theme.VERY_HIGH, "color": theme.ON_HIGH},
    "High": {"background": theme.HIGH, "color": theme.ON_HIGH},
}
_HIDDEN_BY = {TriageFlag.LOW: TriageFlag.VERY_LOW, TriageFlag.HIGH: TriageFlag.VERY_HIGH}

Row = dict[str, Any]


def patient_list(rows: Sequence[Row]) -> Component:
    bands = [theme.VERY_LOW, theme.LOW, theme.IN_RANGE, theme.HIGH, theme.VERY_HIGH]
    return PatientList(rows=rows, colours=bands, flagStyles=_FLAG_STYLES)


def bare_row(name: str, href: str, status: str) -> Row:
    return {"name": name, "href": href, "flags": [status], "change": "–", "wear": "–", "last": "–"}


def patient_row(name: str, href: str, events_href: str, summary: Summary, unit: Unit, today: date, days: int) -> Row:
    """Return one patient's row. `events_href` is their Events page, to which the worst event's day is added."""
    row = {"name": name, "href": href} | _summary_cells(summary, unit, today, days)
    return row | ({"worstHref": f"{events_href}&day={summary.worst.at.date()}"} if summary.worst else {})


def with_misread_note(row: Row) -> Row:
    return row | {"note": f"A file may have been misread; open the record. {row['note']}".strip()}


def _summary_cells(summary: Summary, unit: Unit, today: date, days: int) -> Row:
    ranges, worst = summary.ranges, summary.worst
    flags = [FLAG_NAMES[flag] for flag in summary.flags if _HIDDEN_BY.get(flag) not in summary.flags]
    if not summary.is_recent(today, days):
        flags.insert(0, "No recent data")
    notes = [
        f"Targets: {summary.targets.lower()}." if summary.targets != "Standard" else "",
        f"{count(summary.excluded, 'reading')} excluded." if summary.excluded else "",
        f"{count(summary.doubtful_dates, 'reading')} with a doubtful date left out." if summary.doubtful_dates else "",
        "Dated in the future." if (summary.last.date() - today).days > 1 else "",
        "Two sensors; one is used." if summary.two_sensors else "",
        f"Compared with {summary.compared_with}." if summary.compared_with else "",
    ]
    very_low = f" ({share_text(ranges.very_low_pct)} very low)" if ranges.very_low_pct else ""
    row: Row = {
        "flags": flags,
        "finding": summary.finding and f"{summary.finding}.",
        "note": " ".join(filter(None, notes)),
        "shares": [round(share, 2) for share in vars(ranges).values()],
        "ranges": f"{share_text(ranges.in_range_pct)} in range, {share_text(ranges.below_pct)} below{very_low}, "
        f"{share_text(ranges.above_pct)} above",
        "change": _change_text(summary.change_points),
        "wear": wear_text(summary.wear_pct),
        "last": _last_text(summary.last.date(), today),
    }
    if worst:
        when = f"{moment_text(worst.at)}, {duration(worst.minutes)}"
        row |= {"worst": _worst_text(worst, unit), "worstWhen": when}
    return row


def _change_text(points: float | None) -> str:
    if points is None:
        return "–"
    return f"{'↑' if points > 0 else '↓'}\xa0{abs(points):.1f}\xa0pts" if round(points, 1) else "none"


def _last_text(day: date, today: date) -> str:
    days_ago = (today - day).days
    if not 0 <= days_ago < 7:
        return day_text(day, year=True)
    return {0: "today", 1: "yesterday"}.get(days_ago, f"{days_ago} days ago")


def _worst_text(worst: Worst, unit: Unit) -> str:
    if worst.code:
        return f"{worst.code}, peak {unit.text(worst.glucose_mgdl)}"
    symbol = theme.low_symbol(very_low=worst.very_low)
    return f"{symbol} Low to {unit.text(worst.glucose_mgdl)}{' or less' if worst.beyond_sensor else ''}"
