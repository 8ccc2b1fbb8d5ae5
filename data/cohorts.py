"""Many people's readings, to train and to measure on."""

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
from .readers.refusals import naming
from .studies import INDEX, read_study

_TEST_EVERY = 4
_NOT_EXPORTS = {".md", ".pdf", ".safetensors", ".ini"}
_NOT_EXPORT_NAMES = {"readme", "license", "licence", "thumbs"}

Note = Callable[[str], None]


def read_cohorts(
    paths: Sequence[Path], options: ReadOptions | None = None, note: Note = lambda _text: None
) -> list[Subject]:
    """Read study folders (see `studies`), or any exports and folders of them. `note` hears what was assumed.

    Of the people in exports, every fourth in an order that their ids fix is a test person.
    """
    paths = list({path.resolve(): path for path in paths}.values())
    studies = [path for path in paths if (path / INDEX).is_file()]
    files = {file: path.stem for path in paths if path not in studies for file in _files(path)}
    loose = _people(files, options or ReadOptions(), note)
    loose.sort(key=lambda pair: hashlib.sha256(pair[0].id.encode()).digest())
    subjects = [subject for path in studies for subject in read_study(path, note)] + [
        Subject(one.id, cohort, "", place % _TEST_EVERY == 1, one.readings, one.logbook)
        for place, (one, cohort) in enumerate(loose)
    ]
    if not subjects:
        raise GlucoscopeError("No sensor readings were found there.")
    ((person_id, times),) = Counter(subject.id for subject in subjects).most_common(1)
    if times > 1:
        raise GlucoscopeError(
            f"The id {person_id!r} appears {times} times, and may or may not be one person. "
            "Give each person one id, and their readings in one file."
        )
    return subjects


def _files(path: Path) -> Iterator[Path]:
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


def _people(files: dict[Path, str], options: ReadOptions, note: Note) -> list[tuple[Recording, str]]:
    """Join the files of one person, who could otherwise be both trained and tested on."""
    people: list[tuple[list[Recording], str, str]] = []
    stems = Counter(file.stem for file in files)
    unnamed: Counter[Path] = Counter()
    for file, cohort in files.items():
        label = file.name if stems[file.stem] == 1 else f"{file.parent.name}/{file.name}"
        earlier = [recordings for recordings, _, _ in people]  # The people of one file are never each other.
        for one in _recordings(file, label, options, note):
            if same := next((person for person in earlier if _is_same(one, person)), None):
                note(f"{label}: Merged with an earlier file of the same person.")
                same.append(one)
            else:
                name = file.stem if stems[file.stem] == 1 else label
                people.append(([one], name if one.id == ANONYMOUS_ID else one.id, cohort))
                unnamed[file.parent] += one.id == ANONYMOUS_ID
    # A folder may stand for a person or for a site, and nothing in these files says which.
    if len(unnamed) > 1 and (folders := [folder.name for folder, found in unnamed.items() if found > 1]):
        note(
            f"The files within {', '.join(folders)} were taken as different people, since nothing in them says "
            "otherwise. If a folder is one person, the scores will flatter: put each person's readings in one file."
        )
    return [(replace(join(recordings), id=name), cohort) for recordings, name, cohort in people]


def _is_same(one: Recording, person: Sequence[Recording]) -> bool:
    likeness = match(one, person).likeness
    return likeness is Likeness.SAME or (likeness is Likeness.PERHAPS and one.id == person[0].id != ANONYMOUS_ID)


def _recordings(file: Path, label: str, options: ReadOptions, note: Note) -> list[Recording]:
    with naming(label):
        recordings = read_file(file, options)
    notes = [assumption.text for one in recordings for assumption in one.assumptions]
    notes += [f"{count(rows.rows, 'row')} skipped: {rows.reason}" for one in recordings for rows in one.skipped]
    recordings = [one for one in recordings if len(one.readings)]
    for text in dict.fromkeys(notes if recordings else ["Left out, because it holds no sensor readings."]):
        note(f"{label}: {text}")
    return recordings
