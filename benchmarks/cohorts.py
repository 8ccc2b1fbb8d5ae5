"""Loading the research cohorts that the benchmarks measure on."""

import os
from functools import cache
from pathlib import Path

from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.readings import Readings
from glucoscope.data.cohorts import read_cohorts

REAL_DATA = Path(os.environ.get("GLUCOSCOPE_REAL_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@cache
def subjects() -> list[Subject]:
    folder = REAL_DATA / "cohorts"
    if not folder.is_dir():
        raise SystemExit(f"The cohorts are not in {folder}. Set GLUCOSCOPE_REAL_DATA to the folder that holds them.")
    return read_cohorts([folder])


def people_with_type_1(split: str) -> dict[str, Readings]:
    """Return the readings of each person with type 1 diabetes in the `train` or `test` split."""
    chosen = (
        subject for subject in subjects() if subject.diabetes_type == "T1D" and subject.is_test == (split == "test")
    )
    return {
        subject.id: subject.readings for subject in sorted(chosen, key=lambda subject: (subject.cohort, subject.id))
    }
