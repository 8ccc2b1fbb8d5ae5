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
from ...analytics.recording import ANONYMOUS_ID, Assumption, EntryKind, Logbook, Recording, Skipped
from ...analytics.units import Unit
from ...data.readers import ReadOptions, read_file
from ...data.readers.formats.nightscout_treatments import TREATMENT_KEYS
from ...data.readers.json_records import values_at
from ..imports.pending_uploads import PendingUploads
from .client import JsonObject

MINUTE_MS, HOUR_MS, DAY_MS = 60_000, 3_600_000, 86_400_000

# The reader needs no others. Nested ones, which apps fill as they like, must not decide how the rest is read.
_ENTRY = ("type", "date", "sgv", "mbg", "isValid")
_TREATMENT = (*TREATMENT_KEYS, "mbg")
_TELLING = (*_ENTRY, "eventType", "created_at")  # The reader knows the format by these, even if they are empty.


@dataclass(frozen=True)
class Batch:
    """The entries that a site holds for a stretch of time."""

    readings: Readings
    skipped: Sequence[Skipped]  # Of the entries that were not counted before.
    unreadable: str


def empty_recording(zone: str) -> Recording:
    notes = (
        Assumption("zone", f"Times are shown in {zone}, as you chose."),
        Assumption("other", "Basal is worked out from the site's profile and its temporary basals."),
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


def read_logbook(
    inbox: PendingUploads, treatments: list[JsonObject], meter_entries: list[JsonObject], zone: str
) -> Logbook:
    """Parse treatments and finger-sticks. Profile switches are left to `read_settings`, which sees all of them."""
    metered = [{"created_at": entry["date"]} | {key: entry.get(key) for key in _ENTRY} for entry in meter_entries]
    logbook = _read(inbox, treatments + metered, _TREATMENT, zone).logbook
    return logbook[logbook.kind != EntryKind.SETTINGS.value]


def _read(inbox: PendingUploads, records: list[JsonObject], keys: Sequence[str], zone: str) -> Recording:
    if not records:
        return empty_recording(zone)
    columns = {key: list(map(_json_scalar, values_at(records, key))) for key in keys}
    columns = {key: values for key, values in columns.items() if key in _TELLING or values.count(None) < len(values)}
    with inbox.scratch() as path:
        path.write_text(
            json.dumps([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
        )
        return read_file(path, ReadOptions(zone=zone))[0]


def _json_scalar(value: Any) -> Any:
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return json.dumps(value) if isinstance(value, list) else None if isinstance(value, dict) else value


def with_batch(stored: Recording, batch: Batch, logbook: Logbook, unit: Unit | None) -> Recording | None:
    """Return the recording with more readings and a new logbook and unit, or None if that changes nothing."""
    readings = merge_readings([stored.readings, batch.readings])
    skipped = Counter[str]()
    for rows in (*stored.skipped, *batch.skipped):
        skipped[rows.reason] += rows.rows
    counts = tuple(Skipped(rows, reason) for reason, rows in skipped.items() if rows)
    if (
        len(readings) == len(stored.readings)
        and unit == stored.unit
        and counts == stored.skipped
        and logbook_rows(logbook) == logbook_rows(stored.logbook)
    ):
        return None
    # A few readings do not show their sensor's interval, so it is worked out again from all of them.
    readings = Readings.of(
        readings.time, readings.glucose_mgdl, utc_offset_min=readings.utc_offset_min, flags=readings.flags
    )
    return replace(stored, readings=readings, logbook=logbook, unit=unit, skipped=counts)


def logbook_rows(logbook: Logbook) -> set[tuple[Any, ...]]:
    """Return each entry's time, kind, amount, text and length, for comparing logbooks."""
    # A suspension with no stated end lasts as far as the stretch that was fetched, which is no change on the site.
    minutes = np.where(logbook.kind == EntryKind.SUSPEND.value, 0, np.nan_to_num(logbook.minutes))
    columns = (logbook.time, logbook.kind, np.nan_to_num(logbook.amount), logbook.text, minutes)
    return set(zip(*(column.tolist() for column in columns), strict=True))
