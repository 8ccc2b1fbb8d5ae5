"""The CPU time that a simulated year's similarity matrix takes, from its readings."""

import time
from datetime import date
from statistics import median

from glucoscope.analytics.glucoprint.days import Days
from glucoscope.analytics.glucoprint.windows import prints_of
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.models.glucoprint import population

RUNS = 5


def main() -> None:
    readings = simulate(PERSONAS["changed"], last_day=date(2025, 1, 1), days=365).readings
    for length in (15, 3):
        seconds = []
        for _ in range(RUNS):
            started = time.process_time()
            prints = list(prints_of(Days.of(readings), length).values())
            population().log_ratios(prints, prints)
            seconds.append(time.process_time() - started)
        print(f"A year's matrix, windows of {length} days, median of {RUNS}: {median(seconds):.2f} s")


if __name__ == "__main__":
    main()
