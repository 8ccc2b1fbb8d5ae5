"""Convert Nightscout responses to a Recording."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ...analytics.errors import GlucoscopeError
from ...analytics.merge import merge_readings
from ...analytics.readings import Readings
from ...analytics.recording import ANONYMOUS_ID, Assumption, Logbook, Recording, Skipped
from ...analytics.units import Unit
from ...data.readers import ReadOptions, read_file
from ..imports.pending_uploads import PendingUploads
from .client import JsonObject

MINUTE_MS, HOUR_MS, DAY_MS = 60_000, 3_600_000, 86_400_000

# The reader needs no others. Nested ones, which apps fill as they like, must not decide how the rest is read.
_ENTRY = ("type", "date", "sgv", "mbg", "isValid")
_TREATMENT = ("eventType", "created_at", "insulin", "carbs", "duration", "notes", "isValid")


@dataclass(frozen=True)
class Batch:
    """The entries that a site holds for a stretch of time."""

    readings: Readings
    skipped: Sequence[Skipped]  # Of the entries that were not counted before.
    unreadable: str


def empty_recording(zone: str) -> Recording:
    notes = (
        Assumption("zone", f"Times are shown in {zone}, as you chose."),
        Assumption("other", "Of the site's treatments, only meals, boluses, exercise and notes are kept."),
    )
    return Recording(
        ANONYMOUS_ID, "nightscout", Unit.MGDL, Readings.of([], []), format_name="Nightscout", assumptions=notes
    )


def clock(instant_ms: int, zone: str) -> datetime:
    return datetime.fromtimestamp(instant_ms / 1000, ZoneInfo(zone)).replace(tzinfo=None)


def read_batch(inbox: PendingUploads, entries: list[JsonObject], *, zone: str, counted_ms: int) -> Batch:
    """Parse a site's entries. Unreadable data is skipped and reported, so it cannot block later days."""
    unreadable = []

    def read(records: list[JsonObject]) -> Recording | None:
        try:
            return _read(inbox, records, _ENTRY, zone)
        except GlucoscopeError as error:
            unreadable.append(str(error))
            return None

    from_entries = read(entries)
    first_error = unreadable[0] if unreadable else ""
    uncounted = [entry for entry in entries if entry["date"] > counted_ms]
    counted = from_entries and (from_entries if len(uncounted) == len(entries) else read(uncounted))
    skipped = counted.skipped if counted else (Skipped(len(uncounted), "they could not be read"),)
    return Batch((from_entries or empty_recording(zone)).readings, skipped, first_error)


def read_logbook(inbox: PendingUploads, treatments: list[JsonObject], zone: str) -> Logbook:
    return _read(inbox, treatments, _TREATMENT, zone).logbook


def _read(inbox: PendingUploads, records: list[JsonObject], keys: Sequence[str], zone: str) -> Recording:
    if not records:
        return empty_recording(zone)
    with inbox.scratch() as path:
        path.write_text(json.dumps([{key: _json_scalar(record.get(key)) for key in keys} for record in records]))
        return read_file(path, ReadOptions(zone=zone))[0]


def _json_scalar(value: Any) -> Any:
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return None if isinstance(value, list | dict) else value


def with_batch(stored: Recording, batch: Batch, logbook: Logbook) -> Recording | None:
    """Return the recording with a batch's readings added and a new logbook, or None if that changes nothing."""
    readings = merge_readings([stored.readings, batch.readings])
    skipped = Counter[str]()
    for rows in (*stored.skipped, *batch.skipped):
        skipped[rows.reason] += rows.rows
    counts = tuple(Skipped(rows, reason) for reason, rows in skipped.items() if rows)
    if (
        len(readings) == len(stored.readings)
        and counts == stored.skipped
        and logbook_rows(logbook) == logbook_rows(stored.logbook)
    ):
        return None
    # A few readings do not show their sensor's interval, so it is worked out again from all of them.
    readings = Readings.of(
        readings.time, readings.glucose_mgdl, utc_offset_min=readings.utc_offset_min, flags=readings.flags
    )
    return replace(stored, readings=readings, logbook=logbook, skipped=counts)


def logbook_rows(logbook: Logbook) -> set[tuple[Any, ...]]:
    """Return each entry's time, kind, amount and text, for comparing logbooks."""
    columns = (logbook.time, logbook.kind, np.nan_to_num(logbook.amount), logbook.text)
    return set(zip(*(column.tolist() for column in columns), strict=True))
