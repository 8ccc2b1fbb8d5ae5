from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine, inspect
from traces import MONDAY, at, hours, series

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.recording import Assumption, EntryKind, Identity, Logbook, Recording, Skipped
from glucoscope.analytics.targets import custom_targets
from glucoscope.analytics.units import Limit, Unit
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import (
    NotFoundError,
    Store,
    StoreError,
    imports,
    marks,
    originals,
    people,
    preferences,
    schema,
)
from glucoscope.data.store.database import upgrade

RECORDING = Recording(
    "7",
    "generic",
    Unit.MMOL,
    series([3.9, 10.0, 22.2], unit=Unit.MMOL, utc_offset_min=[60, 60, np.nan], flags=[0, 0, 2]),
    Logbook.of([at(1), at(2)], [EntryKind.NOTE, EntryKind.CARBS], [np.nan, 40], ["Łódź <b>", ""]),
    Identity("Simulated", "1980-02-03", ("A1",)),
    "Table",
    ("Sensor",),
    (Assumption("unit", "Read as mmol/L."),),
    (Skipped(2, "scans"),),
    real_dates=False,
)


@pytest.fixture(params=["sqlite", "postgresql"])
def path(request, tmp_path):
    return tmp_path / "store.sqlite" if request.param == "sqlite" else request.getfixturevalue("postgresql")


def migrate_to(path, version):
    """Make the tables as an older release did."""
    url = path.replace("postgresql:", "postgresql+psycopg:") if isinstance(path, str) else f"sqlite:///{path}"
    with (engine := create_engine(url, poolclass=NullPool)).begin() as connection:
        upgrade(connection, version)
    return engine


@pytest.fixture
def stored(path, tmp_path):
    original = tmp_path / "original"
    original.write_bytes(np.random.default_rng(0).bytes(5 * 2**20))
    with Store(path).writing("visitor:first") as session:
        person_id, file_id = people.create(session, "Simulated"), originals.add(session, "a", original, ReadOptions())
        imports.add(session, file_id, person_id, RECORDING, imports.Placement("New."))
        return imports.of_person(session, person_id)[0]


def test_migrations_build_exactly_the_schema(path):
    migrate_to(path, "0001")
    with Store(path).reading("visitor:first") as session:
        assert compare_metadata(MigrationContext.configure(session.connection), schema.metadata) == []


def test_a_recording_and_its_original_come_back_whole_after_reopening(path, stored, tmp_path):
    with Store(path).reading("visitor:first") as session:
        back = imports.get(session, stored.id).recording
        originals.write_to(session, stored.file_id, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "original").read_bytes()
    for part in ("readings", "logbook"):
        for column in fields(getattr(back, part)):
            np.testing.assert_array_equal(*(getattr(getattr(one, part), column.name) for one in (back, RECORDING)))
    assert vars(replace(back, readings=None, logbook=None)) == vars(replace(RECORDING, readings=None, logbook=None))


def test_custom_targets_come_back_as_they_were_set(path, stored):
    targets = custom_targets(
        Limit.of(4.4, Unit.MMOL), Limit.of(9, Unit.MMOL), in_range_pct=60, below_pct=2, above_pct=30
    )
    with Store(path).writing("visitor:first") as session:
        people.set_targets(session, stored.person_id, targets)
        assert people.get(session, stored.person_id).targets == targets


@pytest.mark.parametrize(
    "call",
    [
        lambda session, one: people.get(session, one.person_id),
        lambda session, one: people.rename(session, one.person_id, "Other"),
        lambda session, one: people.delete(session, one.person_id),
        lambda session, one: imports.get(session, one.id),
        lambda session, one: imports.undo(session, one.file_id),
        lambda session, one: imports.move(session, one.id, people.create(session, "Mine")),
        lambda session, one: originals.get(session, one.file_id),
        lambda session, one: marks.add_exclusion(session, one.person_id, hours(0, 1)),
        lambda session, one: marks.add_correction(
            session, one.person_id, Correction(CorrectionKind.NOTED, hours(0, 1))
        ),
        lambda session, one: marks.set_reviewed_day(session, one.person_id, MONDAY, []),
    ],
)
def test_another_user_cannot_reach_a_record(path, stored, call):
    with pytest.raises(NotFoundError), Store(path).writing("visitor:second") as session:
        call(session, stored)


def test_another_user_lists_nothing(path, stored):
    with Store(path).writing("visitor:first") as session:
        preferences.set_unit(session, Unit.MMOL)
    with Store(path).reading("visitor:second") as session:
        assert people.everyone(session) == imports.of_person(session, stored.person_id) == []
        assert (people.extents(session), imports.outlines(session)) == ({}, [])
        assert preferences.unit(session) is None


def test_a_failed_transaction_stores_nothing(path):
    store = Store(path)
    with pytest.raises(GlucoscopeError), store.writing("visitor:first") as session:
        people.rename(session, people.create(session, "Simulated"), " ")
    with store.reading("visitor:first") as session:
        assert people.everyone(session) == []


def test_a_store_from_a_newer_version_is_refused_with_the_reason(path):
    with Store(path).writing("") as session:
        session.connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(GlucoscopeError, match="newer Glucoscope"):
        Store(path)


@pytest.mark.parametrize("version", ["0001", "0003"])
def test_an_older_store_is_upgraded_with_its_people_by_instances_that_start_together(path, version):
    with migrate_to(path, version).begin() as connection:
        connection.exec_driver_sql(
            "INSERT INTO people (id, owner, name, revision, created_at) "
            "VALUES ('1', 'visitor:first', 'Old', 'r', '2026-01-01')"
        )
        if not isinstance(path, str):
            connection.commit()
            connection.connection.execute("PRAGMA journal_mode=WAL")
    with ThreadPoolExecutor(3) as pool:
        stores = list(pool.map(Store, [path] * 3))
    with stores[-1].reading("visitor:first") as session:
        assert (people.get(session, "1").name, people.get(session, "1").track_zone) == ("Old", None)


def test_a_migration_that_fails_leaves_the_store_as_it_was(path):
    with (engine := migrate_to(path, "0001")).begin() as connection:
        connection.exec_driver_sql("CREATE TABLE audit (in_the_way INTEGER)")
    before = inspect(engine).get_table_names()
    with pytest.raises(StoreError):
        Store(path)
    assert inspect(engine).get_table_names() == before


def test_text_that_postgresql_cannot_hold_does_not_stop_an_import(path):
    with Store(path).writing("visitor:first") as session:
        person_id, file_id = people.create(session, "A\0b"), originals.add(session, "\0", None, ReadOptions())
        imports.add(session, file_id, person_id, replace(RECORDING, id="\0"), imports.Placement(""))
        assert people.get(session, person_id).name[::2] == "Ab" and len(imports.of_person(session, person_id)) == 1
