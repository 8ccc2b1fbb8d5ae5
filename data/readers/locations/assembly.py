"""Combine the drafts of a file, or of all the files in a zip, into one track for each person."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....analytics.places.track import Fixes, Track
from ....analytics.recording import ANONYMOUS_ID, Assumption, Skipped
from ..column import Column
from .devices import contradicting
from .draft import TrackDraft, check_count


def assemble(drafts: Sequence[TrackDraft]) -> list[Track]:
    check_count(sum(len(part) for draft in drafts for part in draft.fixes))
    located_people = {draft.person for draft in drafts if not draft.beside_readings and _has_positions(draft)}
    several = len(located_people - {None}) > 1
    # Entries without a position, such as a row of totals, add no person. They are counted with the first.
    first = next((draft.person for draft in drafts if draft.person in located_people), None)
    groups: dict[tuple[str | None, object], list[TrackDraft]] = defaultdict(list)
    for draft in drafts:
        if not draft.beside_readings:
            person = draft.person if draft.person in located_people else first
            groups[person if several else None, None].append(draft)
        elif draft.person == ANONYMOUS_ID:  # As with their readings, tables that name nobody stay apart.
            groups[draft.person, draft].append(draft)
        else:
            groups[draft.person, draft.clock_times].append(draft)
    return [_track(group, person) for (person, _), group in groups.items()]


def _track(drafts: list[TrackDraft], person: str | None) -> Track:
    for draft in drafts:
        _drop_offsets_that_mean_utc(draft)
    used = [draft for draft in drafts if _has_positions(draft)]
    fixes, notes = _joined_fixes(drafts)
    skipped = sum((draft.skipped for draft in drafts), Counter[str]())
    notes = [note for draft in drafts for note in draft.assumptions] + notes
    if not used:
        notes.append(_empty_track_note(drafts, skipped))
    return Track(
        fixes,
        tuple(sorted((visit for draft in drafts for visit in draft.visits), key=lambda visit: visit.start_s)),
        tuple(sorted((trip for draft in drafts for trip in draft.trips), key=lambda trip: trip.start_s)),
        ", ".join(dict.fromkeys(draft.format_name for draft in used or drafts)),
        person,
        drafts[0].clock_times,
        tuple(dict.fromkeys(notes)),
        tuple(Skipped(rows, reason) for reason, rows in skipped.items()),
    )


def _has_positions(draft: TrackDraft) -> bool:
    return bool(draft.visits) or any(map(len, draft.fixes))


def _drop_offsets_that_mean_utc(draft: TrackDraft) -> None:
    offsets_min = [part.utc_offset_min for part in draft.fixes]
    shifted = any(np.nan_to_num(part).any() for part in offsets_min) or any(
        visit.utc_offset_min for visit in draft.visits
    )
    if not shifted and not draft.offsets_are_local:
        for part in offsets_min:
            part[:] = np.nan
        draft.visits = [replace(visit, utc_offset_min=None) for visit in draft.visits]


def _joined_fixes(drafts: list[TrackDraft]) -> tuple[Fixes, list[Assumption]]:
    parts = [part for draft in drafts for part in draft.fixes]
    devices = [device for draft in drafts for device in draft.devices]
    fixes = Fixes.concatenate(parts)
    names = {name for device in devices if device is not None for name in device.distinct()}
    if len(names) < 2:
        return fixes, []
    columns = [
        Column.blank(len(part)) if part_device is None else part_device
        for part, part_device in zip(parts, devices, strict=True)
    ]
    device = Column.concatenate(columns)[np.argsort(np.concatenate([part.time_s for part in parts]), kind="stable")]
    rows = np.flatnonzero(device.filled)
    rows = rows[contradicting(fixes[rows], device.factorized[1][rows])]
    fixes.accuracy_m[rows] = np.inf
    outcome = (
        f"{len(rows):,} of them lie elsewhere than the device that was carried about, and are not used for places."
        if len(rows)
        else "They do not contradict one another, so all are used."
    )
    return fixes, [Assumption("other", f"The positions come from {len(names):,} devices. {outcome}")]


def _empty_track_note(drafts: list[TrackDraft], skipped: Counter[str]) -> Assumption:
    causes = [
        f"{rows:,} {'entry' if rows == 1 else 'entries'} skipped: {reason}." for reason, rows in skipped.most_common(1)
    ]
    advice = dict.fromkeys(draft.advice for draft in drafts)
    return Assumption("other", " ".join(["This file holds no position with a time.", *causes, *advice]))
