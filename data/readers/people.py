"""Group the recordings of a zip by person. Without evidence that two are one person's, they stay apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analytics.merge import merge_logbooks
from ...analytics.recording import Assumption, Identity, Recording, Skipped
from ...analytics.sensors import merge_sensors
from .assembly import COPIES
from .column import fold

_JOINED = Assumption(
    "other", "A logbook in the zip names nobody. It was joined to the only readings there, which are of the same days."
)


def join_people(recordings: Sequence[Recording]) -> list[Recording]:
    groups: list[list[Recording]] = []
    # Readings come first, so that a file of treatments finds its person.
    for recording in sorted(recordings, key=lambda recording: not len(recording.readings)):
        possible = [
            group
            for group in groups
            if not any(_identities_conflict(recording.identity, member.identity) for member in group)
        ]
        matches = [
            group
            for group in possible
            if any(_identities_match(recording.identity, member.identity) for member in group)
        ]
        if not matches and not len(recording.readings):
            # A vendor's files of treatments may name nobody. They join that vendor's readings if there is no choice.
            matches = [group for group in possible if group[0].source == recording.source != "generic"]
            if not matches and possible and _is_the_wearers_logbook(recording, groups, recordings):
                matches = [group for group in possible if len(group[0].readings)]
                recording = replace(recording, assumptions=(*recording.assumptions, _JOINED))
        if len(matches) == 1:
            matches[0].append(recording)
        else:
            groups.append([recording])
    return [group[0] if len(group) == 1 else _merge_recordings(group) for group in groups]


def _is_the_wearers_logbook(diary: Recording, groups: list[list[Recording]], recordings: Sequence[Recording]) -> bool:
    """Tell whether a file that names nobody is of the days of a zip's only wearer, with no sign of anyone else."""
    wearers = [group for group in groups if len(group[0].readings)]
    names = {tuple(_name_parts(other.identity)) for other in recordings if other.identity.name}
    if diary.identity.name or len(wearers) != 1 or len(names) > 1 or not len(diary.logbook):
        return False
    if any(_identities_conflict(diary.identity, member.identity) for member in wearers[0]):
        return False
    # Two logbooks of one kind may be two people's.
    kinds = set(diary.logbook.kind)
    if sum(not len(other.readings) and set(other.logbook.kind) == kinds for other in recordings) > 1:
        return False
    worn = np.concatenate([member.readings.day for member in wearers[0]])
    return bool(np.isin(diary.logbook.time.astype("datetime64[D]"), worn).any())


def _name_parts(identity: Identity) -> list[str]:
    return sorted(map(fold, (identity.name or "").split()))


def _identities_conflict(first: Identity, second: Identity) -> bool:
    names = first.name and second.name and _name_parts(first) != _name_parts(second)
    return bool(names or (first.birth_date and second.birth_date and first.birth_date != second.birth_date))


def _identities_match(first: Identity, second: Identity) -> bool:
    return bool((first.name and _name_parts(first) == _name_parts(second)) or set(first.serials) & set(second.serials))


def _merge_recordings(group: list[Recording]) -> Recording:
    readings = merge_sensors([part.readings for part in group])
    skipped = Counter({COPIES: sum(len(part.readings) for part in group) - len(readings)})
    for part in group:
        skipped.update({skip.reason: skip.rows for skip in part.skipped})
    identities = [part.identity for part in group]
    # Where members came to the same conclusion, the first one's evidence is enough.
    assumptions = {
        (note.topic, note.unconfirmed, note.text.partition(":")[0]): note
        for part in reversed(group)
        for note in part.assumptions
    }
    return replace(
        group[0],
        unit=next((part.unit for part in group if part.unit), None),
        readings=readings,
        logbook=merge_logbooks([part.logbook for part in group]),
        identity=Identity(
            next((identity.name for identity in identities if identity.name), None),
            next((identity.birth_date for identity in identities if identity.birth_date), None),
            tuple(dict.fromkeys(serial for identity in identities for serial in identity.serials)),
        ),
        devices=tuple(dict.fromkeys(device for part in group for device in part.devices)),
        assumptions=tuple(assumptions.values()),
        skipped=tuple(Skipped(rows, reason) for reason, rows in skipped.items() if rows),
    )
