"""A release's originals are read again when their record is exported, and give the same readings."""

import io
import json
import sqlite3
import tarfile
import zipfile
from contextlib import closing


def test_the_releases_originals_are_read_again_and_none_is_flagged(release, serve, tmp_path):
    people = json.loads((release / "facts.json").read_text(encoding="utf-8"))["people"]
    (store := tmp_path / "store" / "glucoscope.sqlite").parent.mkdir()
    with tarfile.open(release / "stored.tar.xz") as archive:
        store.write_bytes(archive.extractfile("store/glucoscope.sqlite").read())
    with serve(store.parent) as app:
        for person in (person for person in people.values() if not person["seen_by"]):
            with zipfile.ZipFile(io.BytesIO(app.record_zip(person["id"]))) as record:
                entries = json.loads(record.read("glucoscope-person.json"))["imports"]
            assert not any(entry["recording"]["reads_differently"] for entry in entries)
        assert not app.faults()
    query = """SELECT min(reader_version) FROM imports JOIN files ON files.id = file_id
        WHERE owner = 'personal' AND sha256 IS NOT NULL AND NOT only_locations"""
    with closing(sqlite3.connect(store)) as connection:
        assert connection.execute(query).fetchone()[0] > 1
