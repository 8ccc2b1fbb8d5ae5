"""Time (the best of several runs) and memory for reading Dexcom CSV: `python benchmarks/reading.py`."""

import multiprocessing
import platform
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from glucoscope.data.readers import read_file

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


def best_times_s(*jobs: Callable[[], object]) -> list[float]:
    """Take turns, so that a busy moment on the machine does not fall on one job alone."""

    def time_s(job: Callable[[], object]) -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return np.min([[time_s(job) for job in jobs] for _ in range(REPEATS)], axis=0).tolist()


def read_and_measure(path: Path) -> tuple[int, float]:
    """Return the readings found, and the whole process's peak memory in MB."""
    readings = len(read_file(path)[0].readings)
    return readings, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def main() -> None:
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
    main()
