"""How long a 14-day PDF takes, from a 90-day Dexcom file: `python benchmarks/report.py`."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from statistics import median

from glucoscope.components.pdf import PARTS
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.readers import ReadOptions
from glucoscope.services.imports.importer import import_file
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import BIN, direct, serving
from traces import clarity_csv

RUNS = 5
TARGET_S = 3.0


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def download(url: str) -> float:
    def fetch() -> None:
        with direct.open(url) as reply:
            assert reply.read().startswith(b"%PDF")

    return seconds(fetch)


def main() -> None:
    first, later, whole = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        export, data = Path(scratch, "export.csv"), Path(scratch, "data")
        export.write_text(clarity_csv(simulate(PERSONAS["night-lows"], last_day=date(2025, 6, 1)).readings))
        command = [BIN / "glucoscope", "report", export, "--days", "14", "-o", Path(scratch, "report.pdf")]
        commands = [seconds(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(RUNS)]
        (person_id,) = import_file(Workspace(Settings(data)), export, export.name, ReadOptions()).person_ids
        for _ in range(RUNS):
            with serving(data) as url:
                link = f"{url}/download/pdf?person={person_id}&days=14"
                first.append(download(link))
                later.append(download(link))
                whole.append(download(link + "".join(f"&with-{part}=on" for part in PARTS)))
    timings = {
        "`glucoscope report`, with Python's start": commands,
        "The button, first after the server starts": first,
        "The button, later": later,
        "The button, with findings, comparison and days": whole,
    }
    print(f"| | Median of {RUNS} | Slowest |\n|---|---|---|")
    for name, runs in timings.items():
        print(f"| {name} | {median(runs):.2f} s | {max(runs):.2f} s |")
    if max(map(median, timings.values())) >= TARGET_S:
        sys.exit(f"The target of under {TARGET_S:g} s was missed.")


if __name__ == "__main__":
    main()
