"""Load many people's readings, for training and evaluating models."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..analytics.cohort import Subject
from ..analytics.errors import GlucoscopeError
from ..analytics.matching import Likeness, join, match
from ..analytics.recording import ANONYMOUS_ID, Recording
from ..analytics.wording import count
from .readers import ReadOptions, read_file
from .readers.refusals import errors_with_file_name
from .studies import INDEX, read_study

_TEST_EVERY = 4
_NOT_EXPORTS = {".md", ".pdf", ".safetensors", ".ini"}
_NOT_EXPORT_NAMES = {"readme", "license", "licence", "thumbs"}

Note = Callable[[str], None]


def read_cohorts(
    paths: Sequence[Path], options: ReadOptions | None = None, note: Note = lambda _text: None
) -> list[Subject]:
    """Read study folders (see `studies`), or any exports and folders of them. `note` is called with each assumption.

    People from exports are sorted by a hash of their id, and every fourth goes to the test set.
    """
    paths = list({path.resolve(): path for path in paths}.values())
    studies = [path for path in paths if (path / INDEX).is_file()]
    files = {file: path.stem for path in paths if path not in studies for file in _export_files(path)}
    from_exports = _read_people(files, options or ReadOptions(), note)
    from_exports.sort(key=lambda pair: hashlib.sha256(pair[0].id.encode()).digest())
    subjects = [subject for path in studies for subject in read_study(path, note)] + [
        Subject(recording.id, cohort, "", position % _TEST_EVERY == 1, recording.readings, recording.logbook)
        for position, (recording, cohort) in enumerate(from_exports)
    ]
    if not subjects:
        raise GlucoscopeError("No sensor readings were found there.")
    ((person_id, occurrences),) = Counter(subject.id for subject in subjects).most_common(1)
    if occurrences > 1:
        raise GlucoscopeError(
            f"The id {person_id!r} appears {occurrences} times, and may or may not be one person. "
            "Give each person one id, and their readings in one file."
        )
    return subjects


def _export_files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for file in sorted(path.rglob("*")):
        if file.name == INDEX:
            raise GlucoscopeError(f"{file.parent} is a study folder. Name it, not the folder that holds it.")
        is_hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(path).parts)
        is_other = file.suffix.lower() in _NOT_EXPORTS or file.stem.lower() in _NOT_EXPORT_NAMES
        if file.is_file() and not is_hidden and not is_other:
            yield file


def _read_people(files: dict[Path, str], options: ReadOptions, note: Note) -> list[tuple[Recording, str]]:
    """Merge each person's files, so that nobody ends up in both the training set and the test set."""
    people: list[tuple[list[Recording], str, str]] = []
    stems = Counter(file.stem for file in files)
    unnamed: Counter[Path] = Counter()
    for file, cohort in files.items():
        label = file.name if stems[file.stem] == 1 else f"{file.parent.name}/{file.name}"
        earlier = [recordings for recordings, _, _ in people]  # Two people in one file are never merged.
        for recording in _read_recordings(file, label, options, note):
            if same := next((person for person in earlier if _is_same_person(recording, person)), None):
                note(f"{label}: Merged with an earlier file of the same person.")
                same.append(recording)
            else:
                name = file.stem if stems[file.stem] == 1 else label
                people.append(([recording], name if recording.id == ANONYMOUS_ID else recording.id, cohort))
                unnamed[file.parent] += 1 if recording.id == ANONYMOUS_ID else 0
    # A folder may stand for a person or for a site, and nothing in these files says which.
    if len(unnamed) > 1 and (folders := [folder.name for folder, n_unnamed in unnamed.items() if n_unnamed > 1]):
        note(
            f"The files within {', '.join(folders)} were taken as different people, since nothing in them says "
            "otherwise. If a folder is one person, the scores will flatter: put each person's readings in one file."
        )
    return [(replace(join(recordings), id=name), cohort) for recordings, name, cohort in people]


def _is_same_person(recording: Recording, person: Sequence[Recording]) -> bool:
    likeness = match(recording, person).likeness
    return likeness is Likeness.SAME or (likeness is Likeness.PERHAPS and recording.id == person[0].id != ANONYMOUS_ID)


def _read_recordings(file: Path, label: str, options: ReadOptions, note: Note) -> list[Recording]:
    with errors_with_file_name(label):
        recordings = read_file(file, options)
    notes = [assumption.text for recording in recordings for assumption in recording.assumptions]
    notes += [
        f"{count(rows.rows, 'row')} skipped: {rows.reason}" for recording in recordings for rows in recording.skipped
    ]
    recordings = [recording for recording in recordings if len(recording.readings)]
    for text in dict.fromkeys(notes if recordings else ["Left out, because it holds no sensor readings."]):
        note(f"{label}: {text}")
    return recordings
