"""Our speed and figures beside the peers', on the same real readings in one run: `python benchmarks/peers.py`.

The peers are installed from PyPI into an environment of their own in the user's cache folder, which later runs reuse.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import venv
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import iglu
import numpy as np
import pandas as pd
from cohorts import REAL_DATA
from platformdirs import user_cache_path

import glucoscope

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import BIN
from traces import clarity_csv

ENVIRONMENT = user_cache_path("glucoscope-peers", appauthor=False)
PEERS = {"diametrics": "0.4.3", "iglu_python": "0.4.3"}
NOT_INSTALLABLE = {"cgmguru": "an R package that is in neither PyPI nor Debian"}
# Nobody in the public cohorts wore a 5-minute sensor for a year, so the two longest such records are joined.
WEARERS = ("bris-P12", "bris-P15")
RUNS = 15
TARGET_TIMES_AS_FAST = 150
TARGET_COMMAND_S = 1.5


@dataclass(frozen=True)
class Run:
    cpu_s: float
    figures: dict[str, float]


def real_year() -> pd.DataFrame:
    """Return 365 days of readings, gaps and all: the second person's start on the day after the first one's end."""
    path = REAL_DATA / "cohorts" / "brist1d.parquet"
    if not path.is_file():
        sys.exit(f"{path} is missing. Set GLUCOSCOPE_REAL_DATA to the folder that holds the cohorts.")
    cohort = pd.read_parquet(path)
    first, second = (cohort.loc[cohort.subject == name, ["time", "glucose_mgdl"]] for name in WEARERS)
    second["time"] += first.time.max().ceil("D") - second.time.min().floor("D")
    both = pd.concat([first, second])
    return both[both.time < both.time.min().floor("D") + pd.Timedelta(days=365)]


def run_ours(recording: glucoscope.Recording) -> Run:
    cpu_s = []
    for _ in range(RUNS):
        uncached = replace(recording, readings=recording.readings[np.arange(len(recording.readings))])
        started = time.process_time()
        summary = glucoscope.summarize(uncached)
        cpu_s.append(time.process_time() - started)
    return Run(median(cpu_s), summary | summary["episodes"])


def run_peer(name: str, year: Path) -> Run | str:
    """Return the peer's run, or why there is none."""
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    print(f"Running {name} in {ENVIRONMENT}", file=sys.stderr)
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    steps = {
        "could not be installed": ["-m", "pip", "install", "--quiet", f"{name}=={PEERS[name]}"],
        "failed": [str(Path(__file__).with_name("peer_runs.py")), name, str(year)],
    }
    for failure, arguments in steps.items():
        done = subprocess.run([python, "-I", *arguments], capture_output=True, text=True, check=False)
        if done.returncode:
            return f"{failure}: {''.join(done.stderr.strip().splitlines()[-1:])}"
    return Run(**json.loads(done.stdout.splitlines()[-1]))


def time_command(export: Path) -> tuple[float, float]:
    """Return the median seconds of `glucoscope summary`, on the clock and on the CPU."""
    runs = []
    for _ in range(RUNS):
        before, started = os.times(), time.perf_counter()
        subprocess.run([BIN / "glucoscope", "summary", export], check=True, capture_output=True)
        runs.append((time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])))
    clock_s, cpu_s = np.median(runs, axis=0)
    return clock_s, cpu_s


def print_speeds(ours: Run, peers: dict[str, Run | str]) -> None:
    print("| | CPU time | Times as long as ours |\n|---|---|---|")
    print(f"| `glucoscope.summarize`, median of {RUNS} | {ours.cpu_s:.3f} s | 1 |")
    for name, run in peers.items():
        if isinstance(run, Run):
            print(f"| {name} {PEERS[name]} | {run.cpu_s:.1f} s | {run.cpu_s / ours.cpu_s:.0f} |")
        else:
            print(f"| {name} | not run | {run} |")


def print_figures(ours: Run, peers: dict[str, Run]) -> None:
    print(f"| | glucoscope | {' | '.join(peers)} |\n|---|---|{'---|' * len(peers)}")
    for key in (key for key in ours.figures if any(key in run.figures for run in peers.values())):
        cells = (f"{run.figures[key]:.4g}" if key in run.figures else "" for run in (ours, *peers.values()))
        print(f"| {key} | {' | '.join(cells)} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        year, fortnight = Path(scratch, "year.csv"), Path(scratch, "fortnight.csv")
        real_year().to_csv(year, index=False)
        (recording,) = glucoscope.read(year)
        readings = recording.readings
        fortnight.write_text(clarity_csv(readings[readings.day < readings.day[0] + 14]))
        ours = run_ours(recording)
        peers = {name: run_peer(name, year) for name in PEERS}
        clock_s, cpu_s = time_command(fortnight)
    ran = {name: run for name, run in peers.items() if isinstance(run, Run)}
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"\nA year of 5-minute readings ({len(readings):,}; BrisT1D-Open, two people end to end)\n")
    print_speeds(ours, peers | NOT_INSTALLABLE)
    print()
    print_figures(ours, ran)
    print("\nBeside R iglu, on its five example people\n")
    iglu.main()
    print(f"\n`glucoscope summary` on 14 days, median of {RUNS}: {clock_s:.2f} s ({cpu_s:.2f} s of CPU)")
    missed = [f"{name} was not run." for name in PEERS if name not in ran]
    missed += [
        f"We are not {TARGET_TIMES_AS_FAST} times as fast as {name}."
        for name, run in ran.items()
        if run.cpu_s < TARGET_TIMES_AS_FAST * ours.cpu_s
    ]
    if clock_s >= TARGET_COMMAND_S:
        missed.append(f"The command did not take under {TARGET_COMMAND_S} s.")
    if missed:
        sys.exit(" ".join(missed))


if __name__ == "__main__":
    main()
