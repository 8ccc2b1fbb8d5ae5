"""A cohort's metrics from a DataFrame, beside pandas' `describe`: `python benchmarks/cohort_table.py`.

Each person is 14 real days of 5-minute readings, cut from the cohorts. They hold fewer such fortnights than are
needed, so each is used more than once, under another id.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import cache
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from cohorts import subjects

import glucoscope

PEOPLE = 500
DAYS = 14
MIN_READINGS = 0.9 * DAYS * 288


@cache
def fortnights() -> list[pd.DataFrame]:
    found = []
    for readings in (subject.readings for subject in subjects() if subject.interval_min == 5):
        number = (readings.clock_s - readings.clock_s[0]) // (DAYS * 86_400)
        cuts = (readings[number == each] for each in np.unique(number))
        found += [pd.DataFrame({"time": cut.time, "gl": cut.glucose_mgdl}) for cut in cuts if len(cut) >= MIN_READINGS]
    return found


def cohort(people: int) -> pd.DataFrame:
    parts = (part.assign(id=f"P{number:04}") for number, part in enumerate(islice(cycle(fortnights()), people)))
    return pd.concat(parts, ignore_index=True)[["id", "time", "gl"]]


def cpu_s(task: Callable[[], object]) -> float:
    start_s = time.process_time()
    task()
    return time.process_time() - start_s


def in_turns_s(first: Callable[[], object], second: Callable[[], object], rounds: int) -> tuple[float, float]:
    """Return the median time of each task. They take turns, so that a change in the machine's speed falls on both."""
    first_s, second_s = zip(*((cpu_s(first), cpu_s(second)) for _ in range(rounds)), strict=True)
    return median(first_s), median(second_s)


def beside_describe_s(frame: pd.DataFrame) -> tuple[float, float]:
    return in_turns_s(lambda: frame.groupby("id").gl.describe(), lambda: glucoscope.metrics_table(frame), rounds=5)


def peak_mb(frame: pd.DataFrame) -> float:
    """Return the most that Python and NumPy hold at once for the table, beyond the frame itself."""
    tracemalloc.start()
    glucoscope.metrics_table(frame)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def main() -> None:
    frame = cohort(PEOPLE)
    table = glucoscope.metrics_table(frame)
    if len(table) != PEOPLE or table["mean_mgdl"].isna().any():
        sys.exit("The table does not hold everyone's metrics.")
    print(f"{PEOPLE} people, {len(frame):,} readings, {len(fortnights())} different fortnights. Times are CPU times.\n")
    describe_s, table_s = beside_describe_s(frame)
    baseline_s, numbered_s = beside_describe_s(frame.assign(id=pd.factorize(frame["id"])[0]))
    with tempfile.TemporaryDirectory() as folder:
        frame.to_parquet(path := Path(folder, "cohort.parquet"))
        parquet_s = median(cpu_s(lambda: glucoscope.read(path)) for _ in range(3))
    large = cohort(10 * PEOPLE)
    small_s, large_s = in_turns_s(lambda: glucoscope.metrics_table(frame), lambda: glucoscope.metrics_table(large), 3)
    small_mb, large_mb = peak_mb(frame), peak_mb(large)
    results = [
        (f"`metrics_table`, {table_s:.2f} s, over `describe`, {describe_s:.2f} s", table_s / describe_s, 2),
        (f"With numbers as ids, {numbered_s:.2f} s over {baseline_s:.2f} s", numbered_s / baseline_s, 2),
        (f"Ten times the people, {large_s:.1f} s, over {small_s:.2f} s", large_s / small_s, 12),
        (f"Their peak memory, {large_mb:.0f} MB, over {small_mb:.0f} MB", large_mb / small_mb, 12),
        ("Reading from Parquet, in seconds", parquet_s, 1.5),
    ]
    print("| | Measured | Target |\n|---|---|---|")
    for label, measured, target in results:
        print(f"| {label} | {measured:.2f} | {target} |")
    if any(measured > target for _, measured, target in results):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
