"""A clinic's users open pages while one of them imports a table of many people, and then restores a long record's zip.

python benchmarks/large_import.py [--people 5000] [--days 1] [--patients 100] [--users 10] [--years 10]

It runs on SQLite. A writer with nothing to write asks for the lock 20 times a second, to show how long it is held.
"""

import argparse
import sqlite3
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from clinic import YESTERDAY, Client, act, fill, serving

from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import summaries
from glucoscope.services.imports.importer import import_file
from glucoscope.services.imports.record_zip import export_archive
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace

TARGET_S = 1.5
_PROBE_EVERY_S = 0.05
_TRIAGE_WATCHED_S = 45  # Longer than a round of housekeeping and its pause.


def table(count: int, days: int, first: int = 0) -> bytes:
    """Each person's glucose is a random walk, over the same days as the clinic's own patients."""
    chance, times = np.random.default_rng(first), pd.date_range(end=YESTERDAY, periods=288 * days, freq="5min")
    glucose_mgdl = chance.uniform(90, 220, (count, 1)) + chance.normal(0, 4, (count, len(times))).cumsum(axis=1)
    columns = {
        "id": np.repeat([f"P{first + number:05}" for number in range(count)], len(times)),
        "time": np.tile(times.strftime("%Y-%m-%d %H:%M:%S"), count),
        "gl": (40 + np.abs((glucose_mgdl - 40 + 360) % 720 - 360)).round().astype(int).ravel(),
    }
    return pd.DataFrame(columns).to_csv(index=False).encode()


def record_zip(folder: Path, years: int) -> bytes:
    workspace, path = Workspace(Settings(folder)), folder / "long record.csv"
    glucose_mgdl = np.tile(
        simulate(replace(PERSONAS["steady"], seed=7), last_day=YESTERDAY).readings.glucose_mgdl, 4 * years
    )
    times = pd.date_range(end=YESTERDAY, periods=len(glucose_mgdl), freq="5min")
    pd.DataFrame({"time": times, "glucose": glucose_mgdl}).to_csv(path, index=False)
    return export_archive(workspace, import_file(workspace, path, path.name, ReadOptions()).person_ids[0])


def lock_waits_s(database: Path, stop: threading.Event) -> list[float]:
    waits_s = []
    with closing(sqlite3.connect(database, timeout=600, isolation_level=None)) as connection:
        while not stop.wait(_PROBE_EVERY_S):
            started = time.monotonic()
            connection.execute("BEGIN IMMEDIATE")
            connection.execute("ROLLBACK")
            waits_s.append(time.monotonic() - started)
    return waits_s


def measure(
    name: str, work: Callable[[], object], clients: list[Client], person_ids: list[str], database: Path
) -> bool:
    """Print a row for the views that were due during `work`, and return whether they met the target."""
    stop = threading.Event()
    with ThreadPoolExecutor(len(clients) + 1) as pool:
        probe = pool.submit(lock_waits_s, database, stop)
        users = [
            pool.submit(act, client, len(name) * 100 + number, person_ids, 3600, stop)
            for number, client in enumerate(clients)
        ]
        started = time.monotonic()
        try:
            work()
        finally:
            stop.set()
        took_s = time.monotonic() - started
        views = [view for user in users for view in user.result()]
    taken_s, failed = [seconds for _, seconds, _ in views] or [0], sum(failed for *_, failed in views)
    print(
        f"| {name} | {took_s:.1f} s | {max(probe.result()):.2f} s | {len(views)} | {failed} "
        f"| {np.median(taken_s):.2f} s | {np.percentile(taken_s, 95):.2f} s | {max(taken_s):.2f} s |",
        flush=True,
    )
    return not failed and np.percentile(taken_s, 95) < TARGET_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("people", 5000), ("days", 1), ("patients", 100), ("users", 10), ("years", 10)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings(Path(scratch) / "data", mode=DeploymentMode.CLINIC)
        person_ids = fill(settings.data_dir, options.patients, options.users + 1)
        many, long = table(options.people, options.days), record_zip(Path(scratch) / "other", options.years)
        with serving(settings.data_dir, GLUCOSCOPE_MODE="clinic") as url:
            uploader, *viewers = clients = [
                Client(url, headers={"Connection": "close"}) for _ in range(options.users + 1)
            ]
            for number, client in enumerate(clients):
                client.sign_in(f"user{number}")
                client.load_callbacks()
                for page in ("/events", "/forecast", "/glucoprint", "/export"):  # Workers load libraries on first use.
                    client.draw(f"{page}?person={person_ids[0]}")
            uploader.timeout = 3600

            def upload(content: bytes, name: str) -> None:
                answer = uploader.drop(content, name=name)
                assert "imported=" in answer, answer[:2000]

            phases = {
                "Nothing else": lambda: time.sleep(15),
                f"A zip of {options.years} years": lambda: upload(long, "record.zip"),
                f"A table of {options.people:,} people, {len(many) / 1e6:.0f} MB": lambda: upload(many, "table.csv"),
                "Their triage lines": lambda: time.sleep(_TRIAGE_WATCHED_S),
            }
            print(
                "| During | It took | Longest wait for the lock | Views | Failed | Median | 95th percentile | Slowest |"
            )
            met = [measure(name, work, viewers, person_ids, settings.database_path) for name, work in phases.items()]
        with Workspace(settings).store.reading("") as session:
            print(f"Triage lines still to work out: {len(summaries.outdated(session))}")
    if not all(met):
        sys.exit(f"Missed: 95% of views under {TARGET_S} s, and none failed.")


if __name__ == "__main__":
    main()
