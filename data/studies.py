"""Study folders: `subjects.csv` (subject, cohort, split and perhaps diabetes_type), and for each cohort
`COHORT.parquet` (subject, time, glucose_mgdl) and perhaps `COHORT.events.parquet` (subject, time, kind, value)."""

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from ..analytics.cohort import Subject
from ..analytics.errors import GlucoscopeError
from ..analytics.readings import Readings
from ..analytics.recording import EntryKind, Logbook
from ..analytics.wording import count

INDEX = "subjects.csv"

_KINDS = {"carbs_g": EntryKind.CARBS, "bolus_u": EntryKind.BOLUS, "exercise_min": EntryKind.EXERCISE}
_POSSIBLE_MGDL = (10, 1000)
_LOWEST_MEDIAN_MGDL = 35  # Under every sensor's floor, and over its ceiling in mmol/L.


def read_study(folder: Path, note: Callable[[str], None]) -> Iterator[Subject]:
    index = _index(folder / INDEX)
    for cohort, members in index.groupby("cohort"):
        path, events_path = (folder / f"{cohort}{end}.parquet" for end in ("", ".events"))
        if not path.is_file():
            raise GlucoscopeError(f"{INDEX} names the cohort {cohort!r}, but there is no {path.name} beside it.")
        readings = _by_subject(path, "glucose_mgdl")
        events = _by_subject(events_path, "value", "kind") if events_path.is_file() else {}
        for person in members.to_dict("records"):
            yield Subject(
                id=person["subject"],
                cohort=str(cohort),
                diabetes_type=person.get("diabetes_type", ""),
                is_test=person["split"] == "test",
                readings=_readings(readings.get(person["subject"]), f"{path.name}, {person['subject']!r}", note),
                logbook=_logbook(events.get(person["subject"])),
            )


def _index(path: Path) -> pd.DataFrame:
    try:
        index = pd.read_csv(
            path,
            sep=None,
            engine="python",
            dtype=str,
            keep_default_na=False,
            encoding="utf-8-sig",
            encoding_errors="replace",
        )
    except (ValueError, OSError, csv.Error) as error:
        raise GlucoscopeError(f"{INDEX} cannot be read as a table.") from error
    index = index.fillna("").map(str.strip).rename(columns=lambda name: name.strip().lower())
    _require(index, ("subject", "cohort", "split"), path)
    index = index[(index != "").any(axis=1)].assign(split=index["split"].str.lower())
    if not index["split"].isin(["train", "test"]).all():
        raise GlucoscopeError(f'Each split in {INDEX} must be "train" or "test".')
    return index


def _require(table: pd.DataFrame, columns: Sequence[str], path: Path) -> None:
    if missing := [name for name in columns if name not in table]:
        raise GlucoscopeError(f"{path.name} lacks the column {missing[0]}.")


def _by_subject(path: Path, numeric_column: str, *other_columns: str) -> dict[str, pd.DataFrame]:
    try:
        table = pd.read_parquet(path)
    except (ValueError, OSError) as error:
        raise GlucoscopeError(f"{path.name} cannot be read as a Parquet file.") from error
    _require(table, ("subject", "time", numeric_column, *other_columns), path)
    try:
        if not pd.api.types.is_datetime64_any_dtype(table["time"]):
            table["time"] = pd.to_datetime(table["time"].astype("str"), format="ISO8601")
    except ValueError as error:
        raise GlucoscopeError(f"The times in {path.name} must be timestamps, or like 2024-01-15T08:00.") from error
    try:
        table[numeric_column] = table[numeric_column].astype(float)
    except (ValueError, TypeError) as error:
        raise GlucoscopeError(f"The column {numeric_column} in {path.name} must hold numbers.") from error
    return {str(key): rows for key, rows in table.dropna(subset="time").groupby("subject")}


def _readings(rows: pd.DataFrame | None, label: str, note: Callable[[str], None]) -> Readings:
    if rows is not None and rows["glucose_mgdl"].median() < _LOWEST_MEDIAN_MGDL:
        raise GlucoscopeError(f"{label}: The glucose is too low to be in mg/dL. Multiply mmol/L by 18.")
    if rows is None or not (is_possible := rows["glucose_mgdl"].between(*_POSSIBLE_MGDL)).any():
        raise GlucoscopeError(f"{label}: There are no readings of this person.")
    if skipped := int((~is_possible).sum()):
        note(f"{label}: {count(skipped, 'row')} skipped: no possible glucose value.")
    rows = rows[is_possible].drop_duplicates("time")
    if rows["time"].dt.tz is None:
        return Readings.of(rows["time"], rows["glucose_mgdl"])
    clock = rows["time"].dt.tz_localize(None)
    offset_min = (clock - rows["time"].dt.tz_convert(None)).dt.total_seconds() / 60
    return Readings.of(clock, rows["glucose_mgdl"], utc_offset_min=offset_min)


def _logbook(events: pd.DataFrame | None) -> Logbook:
    if events is None:
        return Logbook.of([], [])
    events = events[events["kind"].isin(_KINDS)]
    kinds = [_KINDS[kind].value for kind in events["kind"]]
    return Logbook.of(events["time"].dt.tz_localize(None), kinds, events["value"])
