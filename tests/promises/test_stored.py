"""What users stored with a release opens whole: a store, a backup, and the zip of each record."""

import csv
import hashlib
import io
import json
import os
import shutil
import sqlite3
import tarfile
import zipfile
import zlib
from collections import Counter
from contextlib import closing, redirect_stdout
from statistics import fmean
from unittest.mock import patch

import numpy as np
import pytest
import safetensors.numpy

import glucoscope
from glucoscope.cli import main

STORE = "glucoscope.sqlite"
MANIFEST = "glucoscope-person.json"
# What can be worked out again, or is checked through the records' zips, so that a migration is free to change its form.
NOT_COMPARED = {
    "alembic_version": "*",
    "summaries": "*",
    "people": "revision targets tuning patterns",
    "imports": "columns report",
    "tracks": "columns report",
    "file_chunks": "*",
    "forecasters": "weights",
}


@pytest.fixture(scope="module")
def facts(release):
    return json.loads((release / "facts.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """The release's files, which tests copy before they open them."""
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(release / "stored.tar.xz") as archive:
        for member in archive:
            (folder / member.name).parent.mkdir(exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


@pytest.fixture(scope="module")
def run(environment):
    def command(*words, **settings):
        with (
            patch.dict(os.environ, environment | settings, clear=True),
            redirect_stdout(io.StringIO()) as output,
            pytest.raises(SystemExit) as end,
        ):
            main(list(map(str, words)))
        assert not end.value.code
        return output.getvalue()

    return command


@pytest.fixture
def opened(stored, tmp_path):
    return shutil.copytree(stored / "store", tmp_path / "opened")


@pytest.fixture
def restored(stored, run, tmp_path):
    run("restore", stored / "backup.sqlite", "--data-dir", tmp_path / "restored")
    return tmp_path / "restored"


def sql(path, query, *values):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(query, values)]


def assert_holds(today, released, where):
    """Everything that was there is the same. A later release may have added keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{where}: {key} is gone"
            assert_holds(today[key], value, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(today) == len(released), where
        for number, value in enumerate(released):
            assert_holds(today[number], value, f"{where}[{number}]")
    else:
        assert today == released, where


def parsed(value):
    return json.loads(value) if isinstance(value, str) and value.startswith(("{", "[")) else value


def assert_same_rows(today, released, facts, *, signed_out=False):
    """If a migration renames a table or a column, teach this function the new name."""
    for table, count in facts["rows"].items():
        left_out = NOT_COMPARED.get(table, "").split() + (["created_at"] if signed_out and table == "logins" else [])
        if left_out == ["*"]:
            continue
        columns = sql(released, f"PRAGMA table_info({table})")
        wanted = ", ".join(f'{table}."{one["name"]}"' for one in columns if one["name"] not in left_out)
        order = ", ".join(f'{table}."{one["name"]}"' for one in columns if one["pk"])
        now, before = (
            [
                {key: parsed(value) for key, value in row.items()}
                for row in sql(path, f"SELECT {wanted} FROM {table} ORDER BY {order}")
            ]
            for path in (today, released)
        )
        assert len(before) == count
        assert_holds(now, before, table)
    # No zip holds an original that has several people in it.
    for name, sha256 in facts["originals"].items():
        query = "SELECT content FROM file_chunks JOIN files ON files.id = file_id WHERE name = ? ORDER BY position"
        content = b"".join(zlib.decompress(row["content"]) for row in sql(today, query, name))
        assert digest(content) == sha256, name


def contents(record_zip):
    """Return all that a record's zip says, as plain values."""

    def listed(arrays):
        return {
            name: json.loads(array.tobytes()) if name.endswith("words") else repr(array.tolist())
            for name, array in arrays.items()
        }

    found = {}
    with zipfile.ZipFile(io.BytesIO(record_zip)) as archive:
        for name in archive.namelist():
            content = archive.read(name)
            if name == MANIFEST:
                found[name] = {key: value for key, value in json.loads(content).items() if key != "version"}
            elif name.endswith(".npz"):
                found[name] = listed(np.load(io.BytesIO(content)))
            elif name.endswith(".safetensors"):
                found[name] = {key: digest(one.tobytes()) for key, one in safetensors.numpy.load(content).items()}
            else:
                found[name] = digest(content)
    return found


def digest(content):
    return hashlib.sha256(content).hexdigest()


def without_what_readers_renew(released):
    """Stored originals are read again for their logbook, which may grow, and for the reader's notes."""
    for entry in released[MANIFEST]["imports"]:
        del entry["recording"]["assumptions"], entry["recording"]["skipped"]
    for name in (name for name in released if name.startswith("imports/")):
        released[name] = {column: values for column, values in released[name].items() if not column.startswith("log_")}
    return released


def logged(record_zip):
    """Count the logbook's entries by all that they say."""
    entries = Counter()
    with zipfile.ZipFile(io.BytesIO(record_zip)) as archive:
        for name in (name for name in archive.namelist() if name.startswith("imports/")):
            arrays = np.load(io.BytesIO(archive.read(name)))
            words = json.loads(arrays["log_words"].tobytes())
            columns = (arrays["log_time"].tolist(), arrays["log_amount"].tolist(), words["kind"], words["text"])
            entries.update((name, repr(entry)) for entry in zip(*columns, strict=True))
    return entries


def assert_record_is_whole(app, person_id, key, facts, stored):
    today, released = app.record_zip(person_id), (stored / f"{key}.zip").read_bytes()
    assert_holds(contents(today), without_what_readers_renew(contents(released)), key)
    assert logged(released) <= logged(today), key
    person, rows = facts["people"][key], list(csv.DictReader(io.StringIO(app.table(person_id, "readings"))))
    ends = [rows[at]["time"].replace("T", " ") for at in (0, -1)]
    assert (len(rows), ends) == (person["readings"], [person["first"], person["last"]]), key
    assert fmean(float(row["glucose_mgdl"]) for row in rows) == pytest.approx(person["mean_mgdl"], abs=0.1), key
    assert sum(row["excluded"].lower() in ("true", "yes", "1") for row in rows) == person["excluded"], key


def assert_choices_are_applied(app, person_id, stored):
    """What the user said about events and places is in the results, not only in the store."""
    manifest = contents((stored / "whole.zip").read_bytes())[MANIFEST]
    events = list(csv.DictReader(io.StringIO(app.table(person_id, "events"))))
    starts = {row["start"].replace(" ", "T") for row in events if row["kind"] == "event"}
    for correction in manifest["corrections"]:
        if correction["verdict"] == "noted":
            assert any(correction["note"] in row["note"] for row in events)
        else:
            assert (correction["span"]["start"] in starts) == (correction["verdict"] == "marked")
    places = list(csv.DictReader(io.StringIO(app.table(person_id, "places"))))
    assert "Simulated flat" in {row["name"] for row in places}
    assert "exercise" in {row["tag"] for row in places}


def assert_forecaster_is_used(app, person_id, store):
    """Weights that no longer fit the model would be passed over in silence. This spoils them, so it comes last."""

    def page_with(weights, revision):
        sql(store, f"UPDATE forecasters SET weights = {weights} WHERE person_id = ?", person_id)
        sql(store, "UPDATE people SET revision = ? WHERE id = ?", revision, person_id)
        return app.page(f"/forecast?person={person_id}&days=2")

    assert page_with("weights", "first") == page_with("weights", "second") != page_with("x'00'", "third")


def assert_routes_draw(app, person_id, routes):
    """Dash answers any address with 200, so the pages have to be drawn."""
    unknown, _ = app.page("/no-such-page")
    for route in set(routes) - {"/healthz"}:
        assert app.page(f"{route}?person={person_id}&days=all")[0] != unknown, route
    periods = ("days=3", "days=all", "from=2024-03-12&to=2024-03-14", "from=2024-03-12&to=2024-03-15")
    assert len({app.page(f"/overview?person={person_id}&{period}") for period in periods}) == len(periods)


def test_the_store_keeps_every_row(opened, stored, facts, run):
    run("account", "list", "--data-dir", opened)  # Any command that opens a store migrates it.
    assert_same_rows(opened / STORE, stored / "store" / STORE, facts)


def test_the_backup_restores_every_row(restored, stored, facts):
    assert_same_rows(restored / STORE, stored / "store" / STORE, facts, signed_out=True)


def test_the_backup_restores_to_postgresql(postgresql, stored, facts, run, tmp_path):
    there = {"GLUCOSCOPE_DATABASE_URL": postgresql, "GLUCOSCOPE_DATA_DIR": str(tmp_path / "data")}
    run("restore", stored / "backup.sqlite", **there)
    run("backup", tmp_path / "again.sqlite", **there)
    assert_same_rows(tmp_path / "again.sqlite", stored / "store" / STORE, facts, signed_out=True)


def test_the_store_opens_on_one_computer(opened, stored, facts, interface, serve):
    with serve(opened) as app:
        for key, person in facts["people"].items():
            if not person["seen_by"]:
                assert_record_is_whole(app, person["id"], key, facts, stored)
        whole = facts["people"]["whole"]["id"]
        assert_choices_are_applied(app, whole, stored)
        assert "mean_mmol" in app.table(whole, "metrics")  # The user's unit, not the file's.
        assert_routes_draw(app, whole, interface["routes"])
        assert_forecaster_is_used(app, whole, opened / STORE)

        # The answers for a table are remembered by its layout: the next one takes its second and third columns.
        rows = [f"13/04/2024;10:{minute:02};{6 + minute / 50};;" for minute in range(0, 60, 5)]
        (later := opened.parent / "later.csv").write_text("\n".join(["a;b;c;d;e", *rows]))
        app.drop(later)
        query = "SELECT count FROM imports JOIN files ON files.id = file_id WHERE name = 'later.csv'"
        assert sql(opened / STORE, query) == [{"count": len(rows)}]
        assert not app.faults()


def test_the_restored_backup_opens_as_a_clinic(restored, stored, facts, serve, run):
    password, people = facts["password"], facts["people"]
    assert "elsewhere" in run("account", "list", "--clinic", "second", "--data-dir", restored)
    with serve(restored, "clinic") as app:
        for key, person in people.items():
            if person["seen_by"]:
                assert app.sign_in(person["seen_by"], password)
                assert_record_is_whole(app, person["id"], key, facts, stored)
        assert not app.sign_in("disabled", password)
        assert app.join(facts["invitations"]["invited"], password)
        for staff in ("administrator", "clinician"):
            assert app.sign_in(staff, password)
            assert "tracks/1.npz" in contents(app.record_zip(people["sharing"]["id"]))
            assert "tracks/1.npz" not in contents(app.record_zip(people["private"]["id"]))
        assert people["private"]["name"] in app.page("/patients?days=14")[1]
        assert not app.faults()


def test_each_zip_becomes_the_same_record(stored, facts, serve, tmp_path):
    with serve(tmp_path / "new") as app:
        store, ids = tmp_path / "new" / STORE, {}
        for key, person in facts["people"].items():
            app.drop(stored / f"{key}.zip")
            (row,) = sql(store, "SELECT id FROM people WHERE name = ?", person["name"])
            ids[key] = row["id"]
            assert_record_is_whole(app, ids[key], key, facts, stored)
        assert_choices_are_applied(app, ids["whole"], stored)
        assert_forecaster_is_used(app, ids["whole"], store)
        assert not app.faults()


def test_each_zip_is_read_as_a_file(stored, facts):
    for key, person in facts["people"].items():
        (recording,) = glucoscope.read(stored / f"{key}.zip")
        assert glucoscope.summarize(recording)["readings"] == person["readings"] - person["excluded"], key
