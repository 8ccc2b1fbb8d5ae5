"""What each import of a record holds, and how many of its readings the record uses."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...analytics.merge import COPY_WITHIN_MGDL, already_held, compare_with_nearest, merge_readings
from ...analytics.recording import READER_VERSION
from ...analytics.sensors import one_at_a_time
from ...data.store import Session, imports, reading_choices
from ...data.store.imports import LOCATIONS, Import


@dataclass(frozen=True)
class Contribution:
    """An import, with the numbers of its readings that add nothing to the record's figures."""

    stored: Import
    copies: int  # An earlier file holds the same reading.
    overruled: int  # An earlier file holds another value for the same moment.
    other_sensor: int  # Another sensor was worn at the time, and is the one in use.
    lacks_therapy: bool  # Earlier readers made it, and it has not been added again since.


def contributions(session: Session, person_id: str) -> list[Contribution]:
    """Return a person's imports, oldest first."""
    stored_imports = imports.of_person(session, person_id)
    trace = one_at_a_time(
        [stored.recording.readings for stored in stored_imports],
        [stored.recording.format_name for stored in stored_imports],
        reading_choices.get(session, person_id).sensors,
    )
    found, earlier = [], merge_readings([])
    for stored, used in zip(stored_imports, trace.used_by_source, strict=True):
        held = already_held(used, earlier)
        _, difference_mgdl, _ = compare_with_nearest(used, earlier)
        copies = int((held & (difference_mgdl <= COPY_WITHIN_MGDL)).sum())
        unused, lacks_therapy = len(stored.recording.readings) - len(used), _lacks_therapy(stored, stored_imports)
        found.append(Contribution(stored, copies, int(held.sum()) - copies, unused, lacks_therapy))
        earlier = merge_readings([earlier, used])
    return found


def _lacks_therapy(stored: Import, others: Sequence[Import]) -> bool:
    old = stored.recording
    times = old.readings.time if len(old.readings) else old.logbook.time
    if old.reader_version >= READER_VERSION or old.source in (LOCATIONS, "simulated") or not len(times):
        return False
    for new in (other.recording for other in others):
        new_times = new.readings.time if len(old.readings) else new.logbook.time
        is_like = new.reader_version >= READER_VERSION and new.source == old.source and len(new_times)
        if is_like and new_times.min() <= times.min() and times.max() <= new_times.max():
            return False
    return True
