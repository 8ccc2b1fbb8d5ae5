"""Loading the research cohorts that the benchmarks measure on."""

import os
from pathlib import Path

import pandas as pd

from glucoscope.analytics.readings import Readings

REAL_DATA = Path(os.environ.get("GLUCOSCOPE_REAL_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def people_with_type_1(split: str) -> dict[str, Readings]:
    """Return the readings of each person with type 1 diabetes in the `train` or `test` split."""
    folder = REAL_DATA / "cohorts"
    if not folder.is_dir():
        raise SystemExit(f"The cohorts are not in {folder}. Set GLUCOSCOPE_REAL_DATA to the folder that holds them.")
    subjects = pd.read_csv(folder / "subjects.csv")
    subjects = subjects[(subjects["diabetes_type"] == "T1D") & (subjects["split"] == split)]
    people = {}
    for cohort, members in subjects.groupby("cohort"):
        table = pd.read_parquet(folder / f"{cohort}.parquet")
        for subject, rows in table[table["subject"].isin(members["subject"])].groupby("subject"):
            people[str(subject)] = Readings.of(rows["time"], rows["glucose_mgdl"])
    return people
