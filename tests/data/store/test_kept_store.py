"""Version 0.1.0 made store-1.sqlite.gz, of simulated people. It is never made again, and must always open."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from clients import Client, app_of
from clinics import MIXED_FILE, PLACE, SITE_TOKEN, fortnight, rows_of
from traces import MONDAY, clarity_csv, hours

from glucoscope.analytics.events.detection import Tuning
from glucoscope.analytics.units import Unit
from glucoscope.data.store import (
    accounts,
    audit,
    backups,
    feeds,
    forecasters,
    imports,
    marks,
    originals,
    people,
    preferences,
)
from glucoscope.pages.routing import PERSON_PAGES
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace


@pytest.mark.parametrize("how", ["opened in place", "restored to PostgreSQL"])
def test_the_first_versions_store_opens_whole(how, tmp_path, request, caplog):
    url = request.getfixturevalue("postgresql") if how.startswith("restored") else None
    settings = Settings(tmp_path, mode=DeploymentMode.CLINIC, database_url=url, nightscout_hosts=("127.0.0.1",))
    settings.database_path.write_bytes(gzip.decompress(Path(__file__).with_name("store-1.sqlite.gz").read_bytes()))
    with closing(sqlite3.connect(settings.database_path)) as old:
        names = old.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'")
        counts = {name: old.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for (name,) in names.fetchall()}
    base = Workspace(settings)
    if url:
        backups.restore(settings.database_path, base.store, tmp_path)
    counts["preferences"] += 1  # A clinician's tuning for everyone became the clinic's.
    assert all(counts.values()) and counts.items() <= {name: len(rows) for name, rows in rows_of(base).items()}.items()

    with base.reading() as session:
        (own,), admin = people.everyone(session), base.for_user(accounts.named(session, "admin").id)
        person_id = accounts.named(session, "patient").person_id
    mine = base.record(own.id)
    assert (own.name, mine.file_unit, mine.analysis.logbook.amount.tolist()) == ("Simulated Żółć", Unit.MMOL, [40])
    record = admin.record(person_id)
    person, analysis = record.person, record.analysis
    np.testing.assert_array_equal(analysis.all_readings.glucose_mgdl, np.r_[120:132, fortnight().glucose_mgdl])
    assert (person.targets.high.value(Unit.MGDL), person.tuning, person.patterns[0].name) == (
        160,
        Tuning(20, 0.2),
        "Own",
    )
    assert (analysis.corrections[0].note, analysis.exclusions) == ("qqnote", [hours(5, 6)])
    assert [place.name for place in admin.atlas(record).location_history.places] == [f"{PLACE} {n}" for n in range(3)]
    with admin.reading() as session:
        first, _, mixed = imports.of_person(session, person_id)
        originals.write_to(session, first.file_id, tmp_path / "original")
        assert originals.get(session, mixed.file_id).name == MIXED_FILE
        assert marks.reviewed_days_of(session, person_id) == {MONDAY: [hours(11, 16)]}
        assert forecasters.get(session, person_id).bands and feeds.of_person(session, person_id).token == SITE_TOKEN
        assert (preferences.unit(session), preferences.tuning(session)) == (Unit.MMOL, Tuning(25, 0.3))
        assert preferences.column_mappings(session)["signature"].glucose == 2
        assert [one.user_name for one in audit.entries(session, limit=9, words="shared")] == ["patient"]
    assert (tmp_path / "original").read_text() == clarity_csv(
        fortnight(), name="Simulated Qqone", transmitter="patient"
    )

    (client := Client(app_of(settings))).sign_in("admin")
    for path in (*PERSON_PAGES, "/patients", "/account", "/audit"):
        page = client.draw(f"{path}?person={person_id}")
        assert page.is_success and "Nothing to show" not in page.text, path
    assert not caplog.records
