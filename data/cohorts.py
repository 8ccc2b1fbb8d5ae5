"""Many people's readings, to train and to measure on."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..analytics.cohort import Subject
from ..analytics.errors import GlucoscopeError
from ..analytics.readings import Readings
from ..analytics.recording import ANONYMOUS_ID, EntryKind, Logbook
from .readers import ReadOptions, read_file

_INDEX = "subjects.csv"
_KINDS = {"carbs_g": EntryKind.CARBS, "bolus_u": EntryKind.BOLUS, "exercise_min": EntryKind.EXERCISE}
_TEST_EVERY = 4


@dataclass(frozen=True)
class _Person:
    id: str
    cohort: str
    readings: Readings
    logbook: Logbook


def read_cohorts(paths: Sequence[Path], options: ReadOptions | None = None) -> list[Subject]:
    """Read study folders, or any exports and folders of them.

    A study folder has `subjects.csv` (subject, cohort, diabetes_type, split), and for each cohort `COHORT.parquet`
    (subject, time, glucose_mgdl) and perhaps `COHORT.events.parquet` (subject, time, kind, value). Of the people in
    other files, every fourth in an order that their ids fix is a test person.
    """
    studies = [path for path in paths if (path / _INDEX).is_file()]
    loose = [one for path in paths if path not in studies for one in _exports(path, options or ReadOptions())]
    loose.sort(key=lambda one: hashlib.sha256(one.id.encode()).digest())
    subjects = [subject for path in studies for subject in _study(path)] + [
        Subject(one.id, one.cohort, "", place % _TEST_EVERY == 1, one.readings, one.logbook)
        for place, one in enumerate(loose)
    ]
    if not subjects:
        raise GlucoscopeError("No sensor readings were found there.")
    if len({subject.id for subject in subjects}) < len(subjects):
        raise GlucoscopeError("A person appears in several files. Give each person's readings in one file.")
    return subjects


def _study(folder: Path) -> Iterator[Subject]:
    try:
        index = pd.read_csv(folder / _INDEX, dtype=str, keep_default_na=False)
        if not index["split"].isin(["train", "test"]).all():
            raise GlucoscopeError(f'Each split in {_INDEX} must be "train" or "test".')
        for cohort, members in index.groupby("cohort"):
            readings, events = (_by_subject(folder / f"{cohort}{end}.parquet") for end in ("", ".events"))
            for person in members.to_dict("records"):
                if (rows := readings.get(person["subject"])) is None:
                    raise GlucoscopeError(f"{cohort}.parquet has no readings of {person['subject']}.")
                rows = rows.dropna(subset=["time", "glucose_mgdl"])
                yield Subject(
                    id=person["subject"],
                    cohort=str(cohort),
                    diabetes_type=person["diabetes_type"],
                    is_test=person["split"] == "test",
                    readings=Readings.of(rows["time"], rows["glucose_mgdl"]),
                    logbook=_logbook(events.get(person["subject"])),
                )
    except KeyError as error:
        raise GlucoscopeError(f"A table in {folder.name} lacks the column {error}.") from error


def _by_subject(path: Path) -> dict[str, pd.DataFrame]:
    return {str(key): rows for key, rows in pd.read_parquet(path).groupby("subject")} if path.is_file() else {}


def _logbook(events: pd.DataFrame | None) -> Logbook:
    if events is None:
        return Logbook.of([], [])
    events = events[events["kind"].isin(_KINDS)]
    return Logbook.of(events["time"], [_KINDS[kind].value for kind in events["kind"]], events["value"])


def _exports(path: Path, options: ReadOptions) -> Iterator[_Person]:
    for file in sorted(path.rglob("[!.]*")) if path.is_dir() else [path]:
        if file.is_dir():
            continue
        try:
            recordings = read_file(file, options)
        except (GlucoscopeError, OSError) as error:
            raise GlucoscopeError(f"{file.name}: {getattr(error, 'strerror', error)}") from error
        for one in recordings:
            if len(one.readings):
                yield _Person(file.stem if one.id == ANONYMOUS_ID else one.id, path.stem, one.readings, one.logbook)
