"""Telling apart the people of a cohort, and the notes on each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..analytics.recording import Recording


def told_apart(recordings: Sequence[Recording]) -> tuple[list[Recording], list[str]]:
    """Number the ids that repeat, as those of several exports do, and return notes that say so."""
    totals, seen = Counter(recording.id for recording in recordings), Counter[str]()
    numbered = []
    for recording in recordings:
        name = recording.id
        while totals[recording.id] > 1 and name in totals:
            seen[recording.id] += 1
            name = f"{recording.id} ({seen[recording.id]})"
        numbered.append(replace(recording, id=name))
    notes = [
        f"{person_id}: {totals[person_id]} recordings have this id. They are kept apart, numbered in the order given."
        for person_id in seen
    ]
    return numbered, notes


def listed_notes(notes: Sequence[tuple[str, list[str]]]) -> list[str]:
    """Put each person's id before their notes. One that is true of everyone in a cohort comes first, and once."""
    totals = Counter(note for _, own in notes for note in dict.fromkeys(own))
    common = [note for note, total in totals.items() if total == len(notes) > 1]
    return [f"Each person: {note}" for note in common] + [
        f"{person_id}: {note}" for person_id, own in notes for note in own if note not in common
    ]
