"""Read an exported record zip as one recording, for the commands."""

import zipfile
from dataclasses import replace
from pathlib import Path

from ...analytics.matching import join
from ...analytics.period import within_any
from ...analytics.reading_notes import overlap_text
from ...analytics.recording import Assumption, Recording, Skipped
from ...analytics.sensors import one_at_a_time
from ...analytics.therapy.hand_entries import with_hand_entries
from .archives import record_folder
from .errors import UnreadableFileError


def read(path: Path) -> Recording | None:
    """Return the record's merged readings without its excluded spans, or None for a zip of another kind."""
    with zipfile.ZipFile(path) as archive:
        if record_folder(archive) is None:
            return None
        from ..record_zip.archive import RecordZip  # It brings the store's libraries, which no other file needs.

        record = RecordZip(archive).person()
    if not record.recordings:
        raise UnreadableFileError("This zip is a record from Glucoscope, but the record is empty.")
    joined = join(record.recordings)
    choices, names = record.manifest.reading_choices, [recording.format_name for recording in record.recordings]
    trace = one_at_a_time([recording.readings for recording in record.recordings], names, choices.sensors)
    excluded = within_any(trace.readings.time, record.manifest.exclusions)
    text = "This is a whole record. Its own targets, tuning, patterns and corrections apply only in the app."
    return replace(
        joined,
        readings=trace.readings[~excluded],
        logbook=with_hand_entries(joined.logbook, record.manifest.entries),
        real_days=choices.real_days,
        identity=replace(joined.identity, name=record.manifest.name),
        format_name="Glucoscope record",
        assumptions=tuple(Assumption("other", note) for note in (text, *map(overlap_text, trace.overlaps))),
        skipped=(Skipped(int(excluded.sum()), "they were excluded by hand"),) if excluded.any() else (),
    )
