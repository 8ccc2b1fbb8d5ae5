"""The time that the matrix and the page take, on simulated records of one year and of ten."""

import json
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
from plotly.io.json import to_json_plotly

from glucoscope.analytics.glucoprint.days import Days
from glucoscope.analytics.glucoprint.windows import prints_of
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Logbook
from glucoscope.components.blocks import present
from glucoscope.components.markup import collapsed
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.models.glucoprint import population
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import imports, originals, people
from glucoscope.data.store.imports import Placement
from glucoscope.pages import glucoprint
from glucoscope.pages.view import Address, View
from glucoscope.server.settings import Settings
from glucoscope.server.workspace import Workspace

RUNS = 3


def speed() -> None:
    year = simulate(PERSONAS["changed"], last_day=date(2025, 1, 1), days=365)
    print(f"CPU time, medians of {RUNS}. The page is timed on the server, from the store to its JSON.")
    for length in (15, 3):
        taken = median(_timed(_matrix, year.readings, length) for _ in range(RUNS))
        print(f"A year's matrix from its readings, windows of {length} days: {taken:.2f} s")
    for years in (1, 10):
        earlier = (np.timedelta64(365 * back, "D") for back in reversed(range(years)))
        readings = Readings.concatenate([replace(year.readings, time=year.readings.time - one) for one in earlier])
        with tempfile.TemporaryDirectory() as folder:
            workspace = Workspace(Settings(Path(folder)))
            with workspace.writing() as session:
                person_id = people.create(session, "Simulated")
                file_id = originals.add(session, "Simulated", None, ReadOptions())
                recording = replace(year, readings=readings, logbook=Logbook.of([], []))
                imports.add(session, file_id, person_id, recording, Placement(""))
            for params in ({}, {"days": "all"}):
                fresh, cached = [], []
                for _ in range(RUNS):
                    workspace.forget(person_id)
                    fresh.append(_timed(_page, workspace, person_id, params))
                    cached.append(_timed(_page, workspace, person_id, params))
                print(
                    f"The page, {years} y, {json.dumps(params)}: {median(fresh):.2f} s (first {fresh[0]:.2f} s), "
                    f"cached {median(cached):.2f} s, {len(_page(workspace, person_id, params)) / 1000:.0f} kB"
                )
            workspace.store.close()


def _matrix(readings: Readings, length: int) -> None:
    prints = list(prints_of(Days.of(readings), length).values())
    population().log_ratios(prints, prints)


def _page(workspace: Workspace, person_id: str, params: dict[str, str]) -> str:
    record = workspace.record(person_id)
    content = glucoprint.layout(View(workspace, Address("/glucoprint", params), record, record.file_unit))
    return to_json_plotly(list(map(collapsed, present(content))))


def _timed(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start
