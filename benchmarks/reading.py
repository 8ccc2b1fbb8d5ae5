"""Time (the best of several runs) and memory for reading Dexcom CSV: `python benchmarks/reading.py`.

With `cohort`, it times a table of 500 people instead: as a DataFrame, as Parquet and as CSV.
"""

import multiprocessing
import platform
import resource
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

import glucoscope
from glucoscope.data.readers import read_file

if TYPE_CHECKING:
    import pandas as pd

PEOPLE, READINGS_A_PERSON = 500, 14 * 288
READINGS_A_YEAR = 365 * 288
REPEATS = 7
HEADER = (
    "Index", "Timestamp (YYYY-MM-DDThh:mm:ss)", "Event Type", "Event Subtype", "Patient Info", "Device Info",
    "Source Device ID", "Glucose Value (mg/dL)", "Insulin Value (u)", "Carb Value (grams)", "Duration (hh:mm:ss)",
    "Glucose Rate of Change (mg/dL/min)", "Transmitter Time (Long Integer)", "Transmitter ID",
)  # fmt: skip


def write_export(path: Path, years: int) -> None:
    """Write what Clarity does: all cells quoted, shorter rows for insulin, Low as a word, and both clock changes."""
    count = years * READINGS_A_YEAR
    rng = np.random.default_rng(1)
    glucose_mgdl = (140 + 95 * np.sin(np.arange(count) / 23) + rng.normal(0, 4, count)).astype(int)
    start_s, zone = datetime(2015, 1, 1, tzinfo=UTC).timestamp(), ZoneInfo("America/New_York")
    with path.open("w", encoding="utf-8-sig", newline="\r\n") as file:

        def write(*cells: object) -> None:
            file.write(",".join(f'"{cell}"' for cell in cells) + "\n")

        write(*HEADER)
        for row, value in enumerate(glucose_mgdl.tolist()):
            clock = datetime.fromtimestamp(start_s + 300 * row, zone).isoformat()[:19]
            transmitter, age = divmod(row, 90 * 288)
            word = "Low" if value < 40 else ""
            write(
                row,
                clock,
                "EGV",
                word,
                "",
                "",
                "phone",
                word or value,
                "",
                "",
                "",
                "",
                300 * age,
                f"8A{transmitter:04}",
            )
            if row % 72 == 0:
                write(row, clock, "Insulin", "Fast-Acting", "", "", "phone", "", "4.00", "", "", "", "")


def best_times_s(*jobs: Callable[[], object], repeats: int = REPEATS) -> list[float]:
    """Take turns, so that a busy moment on the machine does not fall on one job alone."""

    def time_s(job: Callable[[], object]) -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return np.min([[time_s(job) for job in jobs] for _ in range(repeats)], axis=0).tolist()


def read_and_measure(path: Path) -> tuple[int, float]:
    """Return the readings found, and the whole process's peak memory in MB."""
    readings = len(read_file(path)[0].readings)
    return readings, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def cohort(people: int) -> "pd.DataFrame":
    """Simulate 14 days of each person, with text ids, times that waver by seconds, and gaps."""
    import pandas as pd

    rng, shape = np.random.default_rng(1), (people, READINGS_A_PERSON)
    step_s = rng.integers(299, 302, shape) + 3600 * (rng.random(shape) < 0.001)
    wave = np.sin(np.arange(READINGS_A_PERSON) / 23 + rng.uniform(0, 6, (people, 1)))
    return pd.DataFrame(
        {
            "id": pd.Index([f"P{number:04}" for number in range(people)]).repeat(READINGS_A_PERSON),
            "time": (np.datetime64("2024-05-01", "s") + step_s.cumsum(axis=1).ravel()).astype("datetime64[us]"),
            "gl": np.round(150 + 90 * wave + rng.normal(0, 4, shape)).ravel(),
        }
    )


def peak_mb_of(job: Callable[[], object]) -> float:
    """Return the most memory that Python and NumPy held for the job. Arrow's is not counted."""
    tracemalloc.start()
    job()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def time_cohort() -> None:
    import pandas as pd

    table = cohort(PEOPLE)
    with tempfile.TemporaryDirectory() as folder:
        parquet, csv = Path(folder, "cohort.parquet"), Path(folder, "cohort.csv")
        table.to_parquet(parquet)
        table.to_csv(csv, index=False)
        describe_s, frame_s, parquet_s, pandas_s, csv_s = best_times_s(
            lambda: table.groupby("id").gl.describe(),
            lambda: glucoscope.read(table),
            lambda: glucoscope.read(parquet),
            lambda: pd.read_csv(csv, parse_dates=["time"]),
            lambda: glucoscope.read(csv),
            repeats=2,
        )
    large = cohort(10 * PEOPLE)
    small_s, large_s = best_times_s(lambda: glucoscope.read(table), lambda: glucoscope.read(large), repeats=5)
    small_mb, large_mb = peak_mb_of(lambda: glucoscope.read(table)), peak_mb_of(lambda: glucoscope.read(large))
    print(f"{PEOPLE} people, {len(table):,} rows")
    print(f"groupby.describe     {describe_s:6.3f} s")
    print(f"read, DataFrame      {frame_s:6.3f} s  {frame_s / describe_s:.2f} times describe")
    print(f"read, Parquet        {parquet_s:6.3f} s  (target: under 1.5 s)")
    print(f"read, CSV            {csv_s:6.3f} s  {csv_s / pandas_s:.1f} times pandas.read_csv with dates")
    print(f"ten times the people {large_s:6.3f} s  {large_s / small_s:.1f} times the time (target: at most 12)")
    print(f"                     {large_mb:6.0f} MB {large_mb / small_mb:.1f} times the memory (target: at most 12)")


def time_export() -> None:
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        year, decade = Path(folder, "year.csv"), Path(folder, "decade.csv")
        write_export(year, 1)
        write_export(decade, 10)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            readings, peak_mb = fresh_process.submit(read_and_measure, decade).result()
        pandas_s, year_s, decade_s = best_times_s(
            lambda: pd.read_csv(year, parse_dates=[HEADER[1]], low_memory=False),
            lambda: read_file(year),
            lambda: read_file(decade),
        )
    print(f"{platform.machine()}, {multiprocessing.cpu_count()} cores, Python {platform.python_version()}")
    print(f"pandas.read_csv, one year  {pandas_s:6.3f} s")
    print(f"read_file, one year        {year_s:6.3f} s  {year_s / pandas_s:.1f} times pandas (target: under 3)")
    print(f"read_file, ten years       {decade_s:6.3f} s  {decade_s / year_s:.1f} times one year (target: at most 12)")
    print(f"peak memory, ten years     {peak_mb:6.0f} MB (target: under 1000)")
    print(f"readings, ten years        {readings:,} of {10 * READINGS_A_YEAR:,}")


if __name__ == "__main__":
    if sys.argv[1:] == ["cohort"]:
        time_cohort()
    else:
        time_export()
