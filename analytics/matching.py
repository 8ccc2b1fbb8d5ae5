"""Decide whether recordings are of the same person. Merging two people is far worse than keeping one person twice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from .identity import contradicts_record_name, same_birth_date, same_name, similar_names
from .merge import COPY_WITHIN_MGDL, compare_with_nearest, merge_logbooks
from .overlap import rise_and_fall_together
from .recording import Identity, Recording
from .sensors import merge_sensors

# Devices are handed on, and de-identified files share made-up serials, so one proves nothing months later.
_SERIAL_VALID_FOR = np.timedelta64(60, "D")
_MIN_SHARED_READINGS = 12
_MIN_AGREEING_SHARE = 0.9
# Two sensors on one body usually differ by about 10%. Where they rise and fall together, far more is let pass.
_CONFLICT_RELATIVE_DIFFERENCE = 0.25
_CONFLICT_DESPITE_MOVING_TOGETHER = 0.5
_CONFLICT_MIN_READINGS = 72
_NO_DETAILS = Identity()


class Likeness(IntEnum):
    DIFFERENT = 0
    UNKNOWN = 1
    PERHAPS = 2  # Worth suggesting; the user decides.
    SAME = 3


@dataclass(frozen=True)
class Match:
    likeness: Likeness
    reason: str = ""  # Completes "because ...".


def match(
    new: Recording, existing: Sequence[Recording], *, record: Identity = _NO_DETAILS, shared_devices: bool = False
) -> Match:
    """Compare a new recording with one person's recordings, and with the name and birth date of their `record`.

    A name alone is never enough. Nor is a serial number with `shared_devices`: a clinic lends one reader to patient
    after patient.
    """
    identities = [other.identity for other in existing]
    name, birth = new.identity.name, new.identity.birth_date
    equal_name = any(same_name(name, other.name) for other in (record, *identities))
    equal_birth = any(
        birth and other.birth_date and same_birth_date(birth, other.birth_date) for other in (record, *identities)
    )
    devices = [other for other in existing if set(new.identity.serials) & set(other.identity.serials)]
    same_device = any(_close_in_time(new, other) for other in devices)
    overlaps = {_compare_readings(new, other) for other in existing}
    other_birth = birth_dates_differ(new.identity, identities, record)

    if names_differ(new.identity, identities, record):
        if Likeness.SAME in overlaps and any(other.name for other in identities) and not other_birth:
            return Match(Likeness.PERHAPS, "they hold the same readings, though under different names")
        return Match(Likeness.DIFFERENT, "the names differ")
    if other_birth:
        return Match(Likeness.DIFFERENT, "the birth dates differ")
    if Likeness.SAME in overlaps:
        return Match(Likeness.SAME, "they hold the same readings where they overlap")
    if Likeness.DIFFERENT in overlaps:
        return Match(Likeness.DIFFERENT, "they show different glucose at the same times")
    if equal_name and equal_birth:
        return Match(Likeness.SAME, "the name and birth date match")
    if equal_name and same_device:
        return Match(Likeness.SAME, "the name and the device's serial number match")
    if same_device and not name and not any(other.name for other in identities) and not shared_devices:
        return Match(Likeness.SAME, "the device's serial number matches")
    if equal_name:
        return Match(Likeness.PERHAPS, "the name matches")
    if any(similar_names(name, other.name) for other in (record, *identities)):
        return Match(Likeness.PERHAPS, "the names are alike")
    if devices:
        return Match(Likeness.PERHAPS, "the serial number matches")
    return Match(Likeness.UNKNOWN)


def names_differ(new: Identity, existing: Sequence[Identity], record: Identity) -> bool:
    """Whether a file names someone else. The names in a record's files count first: its own may be a nickname."""
    if not new.name or same_name(new.name, record.name):
        return False
    if names := [other.name for other in existing if other.name]:
        return not any(similar_names(new.name, name) for name in names)
    return bool(record.name and contradicts_record_name(new.name, record.name))


def birth_dates_differ(new: Identity, existing: Sequence[Identity], record: Identity) -> bool:
    """Whether a file gives another birth date. The record's own counts first, since a person checked it."""
    known = [record.birth_date] if record.birth_date else [other.birth_date for other in existing]
    verdicts = {same_birth_date(new.birth_date, birth) for birth in known if birth and new.birth_date}
    return False in verdicts and True not in verdicts


def share_an_identifier(first: Identity, second: Identity) -> bool:
    return bool(set(first.serials) & set(second.serials)) or similar_names(first.name, second.name)


def join(recordings: Sequence[Recording]) -> Recording:
    """Merge one person's recordings. The first that has readings supplies the id, source and unit."""
    return replace(
        next((recording for recording in recordings if len(recording.readings)), recordings[0]),
        readings=merge_sensors([recording.readings for recording in recordings]),
        logbook=merge_logbooks([recording.logbook for recording in recordings]),
        real_dates=all(recording.real_dates for recording in recordings),
    )


def _close_in_time(new: Recording, existing: Recording) -> bool:
    new_times, existing_times = (
        recording.readings.time if len(recording.readings) else recording.logbook.time for recording in (new, existing)
    )
    if not len(new_times) or not len(existing_times):
        return False
    gap = max(new_times.min() - existing_times.max(), existing_times.min() - new_times.max())
    return bool(gap <= _SERIAL_VALID_FOR)


def _compare_readings(new: Recording, existing: Recording) -> Likeness:
    apart_s, difference_mgdl, tolerance_s = compare_with_nearest(new.readings, existing.readings)
    paired = apart_s <= tolerance_s
    glucose_mgdl = new.readings.glucose_mgdl[paired]
    agree = difference_mgdl[paired] <= COPY_WITHIN_MGDL
    # A flat hour can agree by chance.
    if paired.sum() >= _MIN_SHARED_READINGS and agree.mean() >= _MIN_AGREEING_SHARE and np.ptp(glucose_mgdl) >= 10:
        return Likeness.SAME
    concurrent = apart_s <= 8 * 60
    together = rise_and_fall_together(new.readings, existing.readings) if concurrent.any() else None
    if together is False:
        return Likeness.DIFFERENT
    if concurrent.sum() >= _CONFLICT_MIN_READINGS:
        relative_difference = difference_mgdl[concurrent] / new.readings.glucose_mgdl[concurrent]
        limit = _CONFLICT_DESPITE_MOVING_TOGETHER if together else _CONFLICT_RELATIVE_DIFFERENCE
        if relative_difference.mean() > limit:
            return Likeness.DIFFERENT
    return Likeness.UNKNOWN
