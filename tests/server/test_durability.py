"""What the running app does when things go wrong under it."""

import re
import shutil
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import numpy as np
import psutil
import pytest
from clients import Client, app_of, person_in, said
from clinics import fortnight, rows_of
from running import serving, workers_at
from traces import at, clarity_csv, series, table_csv

from glucoscope.data.store import imports, originals
from glucoscope.services.clinic import triage
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these stop and limit gunicorn's workers")
PEOPLE, READINGS = 4, 2000


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with serving(folder := tmp_path_factory.mktemp("durable") / "data") as url:
        yield url, Workspace(Settings(folder))


def several_people(number):
    """Each file has its own people and its own month."""
    lines = ["id,time,glucose (mg/dL)"]
    for person in range(PEOPLE):
        values = np.random.default_rng([number, person]).integers(70, 250, READINGS)
        lines += [
            f"{number}-{person},{row}" for row in table_csv(series(values, start=at(720 * number))).split("\n")[1:-1]
        ]
    return "\n".join(lines)


def is_writing(workspace):
    with closing(sqlite3.connect(workspace.settings.database_path, timeout=0)) as probe:
        try:
            probe.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def test_twenty_kills_leave_each_import_whole_or_absent(running, tmp_path):
    url, workspace = running
    caught_writing, lost = 0, []
    for number in range(1, 31):
        if number > 20 and caught_writing >= 5:  # On a fast or a busy machine, more kills come too late.
            break
        client, text, before = Client(url), several_people(number), rows_of(workspace, without=["summaries"])
        token = client.post("/_upload", content=text).json()["token"]
        (worker,) = workers_at(url)
        with ThreadPoolExecutor(1) as pool:
            request = pool.submit(client.import_upload, token, name=f"{number}.csv")
            while not (request.done() or is_writing(workspace)):
                time.sleep(0.001)
            time.sleep(0.0003 * number**2 if number <= 20 else 0)  # From the first row written to about the last.
            worker.suspend()
            caught_writing += is_writing(workspace)
            worker.kill()
            with suppress(httpx.TransportError):
                request.result()
        after = rows_of(workspace, without=["summaries"])
        if after == before:
            lost.append(text)
            continue
        (file,) = (row for row in after["files"] if row not in before["files"])
        with workspace.reading() as session:
            assert [len(one.recording.readings) for one in imports.of_file(session, file.id)] == [READINGS] * PEOPLE
            originals.write_to(session, file.id, tmp_path / "original")
        assert (tmp_path / "original").read_text() == text and len(after["people"]) == len(before["people"]) + PEOPLE
    assert caught_writing >= 5
    assert "imported=" in Client(url).drop(lost[-1])


def test_a_full_disk_gives_a_clear_error_and_loses_nothing(running):
    url, workspace = running
    client, text = Client(url), table_csv(series(np.arange(3000) % 150 + 70, start=at(-5000)))
    person_id = person_in(client.drop(clarity_csv(fortnight(), name="Simulated Full")))
    token, before = client.post("/_upload", content=text).json()["token"], rows_of(workspace)
    (worker,) = workers_at(url)
    limits = worker.rlimit(psutil.RLIMIT_FSIZE)
    worker.rlimit(psutil.RLIMIT_FSIZE, (1000, limits[1]))  # Needs no privilege, unlike a small file system.
    try:
        answers = [client.drop(text), said(client.import_upload(token)), client.press("rename", person_id, name="New")]
        page, listed = client.see(f"/overview?person={person_id}"), client.see("/patients")
    finally:
        worker.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert all(re.search("nothing stored is lost: the disk .*full", answer) for answer in answers), answers
    assert "in range" in page and "PatientList" in listed
    assert rows_of(workspace) == before
    assert "imported=" in client.drop(text)


def test_simultaneous_uploads_for_one_person_all_arrive_in_one_record(running):
    url, workspace = running
    readings = series(np.arange(4000) % 170 + 70, start=at(-9000))
    exports = [
        clarity_csv(readings[n : n + 1000], name="Simulated Twice", born="1980-02-03") for n in range(0, 4000, 1000)
    ]
    with ThreadPoolExecutor(5) as pool:
        answers = list(pool.map(lambda text: Client(url).drop(text), [*exports, exports[0]]))
    (person_id,) = set(map(person_in, answers))
    assert sum("repeated=" in answer for answer in answers) == 1
    np.testing.assert_array_equal(workspace.record(person_id).analysis.readings.glucose_mgdl, readings.glucose_mgdl)


def test_wiping_the_cache_loses_nothing(tmp_path):
    settings = Settings(tmp_path, mode=DeploymentMode.DEMO)  # The mode that keeps most in it.
    client = Client(app_of(settings))
    person_id = person_in(client.drop(clarity_csv(fortnight())))
    client.press("exclude", person_id, start=at(2).isoformat(), end=at(4).isoformat())
    addresses = ["/patients", *(f"{path}?person={person_id}" for path in ("/overview", "/events", "/record"))]
    triage.summarise_outdated(Workspace(settings), at_most_s=600)  # Otherwise the list fills in between two looks.
    before = list(map(client.see, addresses))
    shutil.rmtree(tmp_path / "cache")
    assert list(map(client.see, addresses)) == before
    shutil.rmtree(tmp_path / "cache")
    restarted = Client(app_of(settings), cookies=client.cookies)
    assert list(map(restarted.see, addresses)) == before and "25 readings excluded" in before[0]
