"""What each import of a record holds, and how many of its readings the record uses."""

from dataclasses import dataclass

from ...analytics.merge import COPY_WITHIN_MGDL, already_held, compare_with_nearest, merge_readings
from ...analytics.sensors import one_at_a_time
from ...data.store import Session, imports, reading_choices
from ...data.store.imports import Import


@dataclass(frozen=True)
class Contribution:
    """An import, with the numbers of its readings that add nothing to the record's figures."""

    stored: Import
    copies: int  # An earlier file holds the same reading.
    overruled: int  # An earlier file holds another value for the same moment.
    other_sensor: int  # Another sensor was worn at the time, and is the one in use.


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
        found.append(Contribution(stored, copies, int(held.sum()) - copies, len(stored.recording.readings) - len(used)))
        earlier = merge_readings([earlier, used])
    return found
