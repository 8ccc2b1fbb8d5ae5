"""What an import found, assumed and skipped."""

from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.period import Period
from ...analytics.places.track import TrackReport
from ...analytics.readings import ReadingFlag
from ...analytics.recording import EntryKind, Recording, Skipped
from ...analytics.wording import count, days_text
from ..ui.layout import stack

_LOGGED = {
    "meal": (EntryKind.CARBS,),
    "insulin dose": (EntryKind.BOLUS, EntryKind.LONG_INSULIN),
    "exercise session": (EntryKind.EXERCISE,),
    "note": (EntryKind.NOTE,),
}


def import_note(recording: Recording, *, already_held: int) -> Component:
    readings = recording.readings
    contents = ["no sensor readings"]
    if len(readings):
        days = Period.covering(readings.time)
        contents = [f"{count(len(readings), 'reading')} in {recording.unit}, {days_text(days.first, days.last)}"]
    for noun, kinds in _LOGGED.items():
        if logged := int(np.isin(recording.logbook.kind, kinds).sum()):
            contents.append(count(logged, noun))
    devices = f" ({', '.join(recording.devices)})" if recording.devices else ""
    details = [assumption.text for assumption in recording.assumptions]
    if already_held:
        details.insert(0, f"{already_held:,} of the readings were already in this record, and count once.")
    for flag, side in ((ReadingFlag.BELOW_RANGE, "under"), (ReadingFlag.ABOVE_RANGE, "over")):
        if out_of_range := int(readings.has(flag).sum()):
            details.append(f"{count(out_of_range, 'reading')} {side} the sensor's range, counted at its limit.")
    return _note(f"{recording.format_name}{devices}: {'; '.join(contents)}.", details, recording.skipped)


def track_note(report: TrackReport, *, in_utc: bool) -> Component:
    contents = "nothing usable"
    if report.extent_s:
        first, last = (np.datetime64(end_s, "s").item().date() for end_s in report.extent_s)
        counts = ((report.fixes, "position"), (report.visits, "stated visit"))
        contents = " and ".join(count(number, noun) for number, noun in counts if number)
        contents += f", {days_text(first, last)}{' (UTC)' if in_utc else ''}"
    details = [assumption.text for assumption in report.assumptions]
    return _note(f"{report.format_name or 'Locations'}: {contents}.", details, report.skipped)


def _note(headline: str, details: list[str], skipped: Sequence[Skipped]) -> Component:
    details += [f"{count(rows.rows, 'row')} skipped: {rows.reason}." for rows in skipped]
    items = [html.Li(detail) for detail in details or ["Nothing was assumed or skipped."]]
    return stack(html.P(headline), html.Ul(items, className="quiet"), style={"gap": 2})
