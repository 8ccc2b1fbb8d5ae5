"""Any sequence of importing, moving, reading again, undoing, marking and deleting keeps each person's data theirs."""

import json
import shutil
import tempfile
from datetime import UTC, timedelta
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from traces import START

from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.period import Span
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.therapy.hand_entries import HandEntry
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import imports, marks, originals, people, schema
from glucoscope.services import entries, events, records
from glucoscope.services.imports import move, undo
from glucoscope.services.imports.importer import NEW_RECORD, import_file
from glucoscope.services.imports.reread import read_again
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

# Each wearer has their own hundred mg/dL, so a reading tells whose it is. All wear a sensor on the same days.
WEARERS = (1, 2, 3)
ZONES = ("Etc/UTC", "Asia/Tokyo", "America/Lima")
ROWS = 96
choices = st.integers(0, 99)


def export(wearer, day):
    """Eight hours in UTC. Each value occurs once, so it also tells which reading it is."""
    first_s = int((START + timedelta(days=3 * day)).replace(tzinfo=UTC).timestamp())
    return json.dumps(
        [{"type": "sgv", "sgv": 100 * wearer + n, "date": (first_s + 300 * n) * 1000} for n in range(ROWS)]
    )


def wearer_of(stored):
    return int(stored.recording.readings.glucose_mgdl[0] // 100)


class Records(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.workspace = Workspace(Settings(self.folder / "data"))
        self.notes = {}  # By their text: the import, and the glucose at which the note starts.
        self.exclusions = {}  # By import: the glucose at which each of its exclusions starts.
        self.last_step = None

    def teardown(self):
        self.workspace.store.close()
        shutil.rmtree(self.folder)

    def stored(self):
        with self.workspace.reading() as session:
            return [stored for person in people.names(session) for stored in imports.of_person(session, person)]

    def pick(self, choice):
        stored = self.stored()
        return stored[choice % len(stored)]

    def state(self):
        tables = [table for table in schema.metadata.sorted_tables if table not in (schema.steps, schema.step_people)]
        with self.workspace.reading() as session:
            rows = {table.name: session.connection.execute(table.select()).mappings().all() for table in tables}
        return {name: sorted(repr(dict(row) | {"revision": ""}) for row in found) for name, found in rows.items()}

    def step(self, action):
        before = self.state()
        self.last_step = action().step_id, before

    @initialize()
    def two_people_with_marks(self):
        for wearer in (1, 2):
            self.upload(wearer, 0, "Etc/UTC")
            self.mark(wearer - 1, 10 * wearer, note=True)
            self.mark(wearer - 1, 30 + 10 * wearer, note=False)

    @rule(wearer=st.sampled_from(WEARERS), day=st.integers(0, 1), zone=st.sampled_from(ZONES))
    def upload(self, wearer, day, zone):
        held = {}
        for stored in self.stored():
            held.setdefault(stored.person_id, set()).add(wearer_of(stored))
        own = next((person_id for person_id, wearers in held.items() if wearers == {wearer}), NEW_RECORD)
        (path := self.folder / "entries.json").write_text(export(wearer, day))
        import_file(self.workspace, path, path.name, ReadOptions(zone=zone), chosen={0: own})
        self.last_step = None

    @precondition(stored)
    @rule(choice=choices, row=st.integers(0, ROWS - 6), note=st.booleans())
    def mark(self, choice, row, note):
        stored = self.pick(choice)
        readings = stored.recording.readings[row : row + 6]
        span = Span(readings.time[0].item(), readings.time[-1].item())
        shown = self.workspace.record(stored.person_id).analysis.readings
        if not np.array_equal(shown.glucose_mgdl[shown.rows_in(span)], readings.glucose_mgdl):
            return  # A user can mark only what the trace shows.
        if note and (stored.id, readings.glucose_mgdl[0]) not in self.notes.values():
            self.notes[text := f"note {len(self.notes)}"] = stored.id, readings.glucose_mgdl[0]
            events.correct(self.workspace, stored.person_id, Correction(CorrectionKind.NOTED, span, note=text))
            entries.save(self.workspace, stored.person_id, HandEntry(span.start, EntryKind.NOTE, text=text))
        elif not note:
            self.exclusions.setdefault(stored.id, set()).add(readings.glucose_mgdl[0])
            events.exclude(self.workspace, stored.person_id, span)
        self.last_step = None

    @precondition(stored)
    @rule(choice=choices, to=st.none() | choices)
    def move_file(self, choice, to):
        moving, person_id = self.pick(choice), None if to is None else self.pick(to).person_id
        self.step(lambda: move.move_import(self.workspace, moving.id, person_id, confirmed=True))

    @precondition(stored)
    @rule(choice=choices, zone=st.sampled_from(ZONES))
    def reread(self, choice, zone):
        self.step(lambda: read_again(self.workspace, self.pick(choice).file_id, ReadOptions(zone=zone)))

    @precondition(lambda self: self.last_step)
    @rule()
    def undo_step(self):
        (step_id, before), self.last_step = self.last_step, None
        undo.undo_step(self.workspace, step_id)
        assert self.state() == before

    @precondition(stored)
    @rule(choice=choices)
    def upload_by_mistake_and_undo(self, choice):
        person_id, before = self.pick(choice).person_id, self.shown()
        (path := self.folder / "stranger.json").write_text(export(4, 0))
        imported = import_file(self.workspace, path, path.name, ReadOptions(zone="Etc/UTC"), chosen={0: person_id})
        undo.undo_upload(self.workspace, imported.file_id)
        assert self.shown() == before
        self.last_step = None

    @precondition(lambda self: len(self.stored()) > 2)
    @rule(choice=choices)
    def remove_file(self, choice):
        """The file is gone for good here: marks that return with their readings have a test of their own."""
        stored = self.pick(choice)
        undo.remove_file(self.workspace, stored.file_id)
        with self.workspace.writing() as session:
            for table in (schema.corrections, schema.exclusions, schema.hand_entries):
                session.delete(table, table.c.awaited_readings.is_not(None))
        self.last_step = None

    @precondition(lambda self: len(self.stored()) > 2)
    @rule(choice=choices)
    def delete_person(self, choice):
        gone = [stored for stored in self.stored() if stored.person_id == self.pick(choice).person_id]
        records.delete(self.workspace, gone[0].person_id)
        everything = repr(self.state())
        erased_ids = {stored.id for stored in gone}
        assert not [
            text for text, (held_by, _) in self.notes.items() if held_by in erased_ids and repr(text) in everything
        ]
        self.last_step = None

    def shown(self):
        with self.workspace.reading() as session:
            return {
                person_id: (
                    [
                        (stored.id, originals.get(session, stored.file_id))
                        for stored in imports.of_person(session, person_id)
                    ],
                    marks.corrections_of(session, person_id),
                    marks.exclusions_of(session, person_id),
                )
                for person_id in people.names(session)
            }

    @invariant()
    def each_record_has_the_marks_of_its_own_readings_and_no_others(self):
        stored_imports = self.stored()
        for person_id, (_, corrections, exclusions) in self.shown().items():
            own = {stored.id: stored.recording.readings for stored in stored_imports if stored.person_id == person_id}

            def span_from(import_id, glucose, own=own):
                row = int(glucose % 100)
                return Span(own[import_id].time[row].item(), own[import_id].time[row + 5].item())

            assert sorted((note.note, note.span.start, note.span.end) for note in corrections) == sorted(
                (text, *vars(span_from(*where)).values()) for text, where in self.notes.items() if where[0] in own
            )
            logbook = self.workspace.record(person_id).analysis.logbook
            assert sorted(zip(logbook.text, logbook.time.tolist(), strict=True)) == sorted(
                (note.note, note.span.start) for note in corrections
            )
            assert set(exclusions.values()) == {
                span_from(import_id, glucose) for import_id in own for glucose in self.exclusions.get(import_id, ())
            }

    @invariant()
    def every_import_is_whole(self):
        for stored in self.stored():
            expected = 100 * wearer_of(stored) + np.arange(ROWS)
            np.testing.assert_array_equal(stored.recording.readings.glucose_mgdl, expected)


TestRecords = Records.TestCase
TestRecords.settings = settings(max_examples=20, stateful_step_count=14)
