"""Decide whether recordings are of the same person. Merging two people is far worse than keeping one person twice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from .merge import COPY_WITHIN_MGDL, compare_with_nearest, merge_logbooks, merge_readings
from .recording import Identity, Recording

# Devices are handed on, and de-identified files share made-up serials, so one proves nothing months later.
_SERIAL_VALID_FOR = np.timedelta64(60, "D")
_MIN_SHARED_READINGS = 12
_MIN_AGREEING_SHARE = 0.9
# Two sensors on one body differ by about 10%; two people by much more.
_CONFLICT_RELATIVE_DIFFERENCE = 0.25
_CONFLICT_MIN_READINGS = 72


class Likeness(IntEnum):
    DIFFERENT = 0
    UNKNOWN = 1
    PERHAPS = 2  # Worth suggesting; the user decides.
    SAME = 3


@dataclass(frozen=True)
class Match:
    likeness: Likeness
    reason: str = ""  # Completes "because ...".


def match(new: Recording, existing: Sequence[Recording], *, shared_devices: bool = False) -> Match:
    """Compare a new recording with one person's existing recordings. A name alone is never enough.

    Nor is a serial number with `shared_devices`: a clinic lends one reader to patient after patient.
    """
    names = {_normalised_name(other.identity.name) for other in existing if other.identity.name}
    births = {_normalised_date(other.identity.birth_date) for other in existing if other.identity.birth_date}
    name, birth = new.identity.name, new.identity.birth_date
    same_name = bool(name and _normalised_name(name) in names)
    same_birth = bool(birth and _normalised_date(birth) in births)
    devices = [other for other in existing if set(new.identity.serials) & set(other.identity.serials)]
    same_device = any(_close_in_time(new, other) for other in devices)
    overlaps = {_compare_readings(new, other) for other in existing}

    if name and names and not same_name:
        if Likeness.SAME in overlaps:
            return Match(Likeness.PERHAPS, "they hold the same readings, though under different names")
        return Match(Likeness.DIFFERENT, "the names differ")
    if birth and births and not same_birth:
        return Match(Likeness.DIFFERENT, "the birth dates differ")
    if Likeness.SAME in overlaps:
        return Match(Likeness.SAME, "they hold the same readings where they overlap")
    if Likeness.DIFFERENT in overlaps:
        return Match(Likeness.DIFFERENT, "they show different glucose at the same times")
    if same_name and same_birth:
        return Match(Likeness.SAME, "the name and birth date match")
    if same_name and same_device:
        return Match(Likeness.SAME, "the name and the device's serial number match")
    if same_device and not name and not names and not shared_devices:
        return Match(Likeness.SAME, "the device's serial number matches")
    if same_name or devices:
        return Match(Likeness.PERHAPS, f"the {'name' if same_name else 'serial number'} matches")
    return Match(Likeness.UNKNOWN)


def share_an_identifier(first: Identity, second: Identity) -> bool:
    same_name = first.name and second.name and _normalised_name(first.name) == _normalised_name(second.name)
    return bool(same_name or set(first.serials) & set(second.serials))


def join(recordings: Sequence[Recording]) -> Recording:
    """Merge one person's recordings. The first that has readings supplies the id, source and unit."""
    return replace(
        next((recording for recording in recordings if len(recording.readings)), recordings[0]),
        readings=merge_readings([recording.readings for recording in recordings]),
        logbook=merge_logbooks([recording.logbook for recording in recordings]),
        real_dates=all(recording.real_dates for recording in recordings),
    )


def _close_in_time(new: Recording, existing: Recording) -> bool:
    new_times, existing_times = new.readings.time, existing.readings.time
    if not len(new_times):
        return True
    if not len(existing_times):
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
    if concurrent.sum() >= _CONFLICT_MIN_READINGS:
        relative_difference = difference_mgdl[concurrent] / new.readings.glucose_mgdl[concurrent]
        if relative_difference.mean() > _CONFLICT_RELATIVE_DIFFERENCE:
            return Likeness.DIFFERENT
    return Likeness.UNKNOWN


def _normalised_name(name: str) -> tuple[str, ...]:
    """Normalise a name for comparison: vendors differ in case, and in which name comes first."""
    return tuple(sorted(name.casefold().replace(",", " ").split()))


def _normalised_date(text: str) -> tuple[str, ...]:
    """Normalise a date for comparison: vendors and spreadsheets differ in order, separators, zeros and century."""
    parts = "".join(character if character.isdecimal() else " " for character in text).split()[:3]
    return tuple(sorted(f"{int(part) % 100}" for part in parts)) or (text,)
