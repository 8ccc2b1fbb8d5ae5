"""Export a person's whole record from the store, and restore one into it."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Row, select

from ...analytics.places.register import EMPTY_REGISTER
from ...analytics.places.track import Track
from ..record_zip.archive import WholeRecord
from ..record_zip.manifest import FileEntry, ForecasterEntry, ImportEntry, Manifest, Notes, RecordingNotes
from . import entries, history, imports, locations, marks, originals, people, preferences, reading_choices, schema
from .codec import pack_report, unpack_track
from .damage import decoding_record
from .session import Session


def gather(session: Session, person_id: str) -> tuple[WholeRecord, list[str]]:
    """Return what this user may see of a person, and the id of each file in the manifest."""
    person = people.get(session, person_id)
    tracks = _tracks(session, person_id)
    # Without its track, the import of a location history has nothing to give but its name.
    exported = [
        stored
        for stored in imports.of_person(session, person_id)
        if stored.id in tracks or len(stored.recording.readings) or len(stored.recording.logbook)
    ]
    file_ids = list(dict.fromkeys(stored.file_id for stored in exported))
    forecaster = next(iter(session.rows(schema.forecasters, schema.forecasters.c.person_id == person_id)), None)
    manifest = Manifest(
        version=6,
        name=person.name,
        birth_date=person.birth_date,
        sample=person.sample,
        targets=person.targets,
        # The user's default tuning is not exported, so it becomes the person's, to keep their events the same.
        tuning=person.tuning or preferences.tuning(session),
        patterns=list(person.patterns) if person.patterns else None,
        track_zone=person.track_zone if tracks else None,
        files=[_file(session, file_id, person_id, set(tracks)) for file_id in file_ids],
        imports=[_import(stored, file_ids.index(stored.file_id), tracks.get(stored.id)) for stored in exported],
        corrections=[replace(correction, id="") for correction in marks.corrections_of(session, person_id)],
        reviewed_days=marks.reviewed_days_of(session, person_id),
        exclusions=sorted(marks.exclusions_of(session, person_id).values(), key=lambda span: (span.start, span.end)),
        entries=list(entries.of_person(session, person_id).values()),
        markers=list(history.of_person(session, person_id).values()),
        details=person.details,
        place_choices=[
            replace(choice, id="") for choice in (locations.choices_of(session, person_id) if tracks else [])
        ],
        place_register=locations.register_of(session, person_id) if tracks else EMPTY_REGISTER,
        forecaster=ForecasterEntry(outcome=forecaster.outcome, has_weights=bool(forecaster.weights))
        if forecaster
        else None,
        reading_choices=reading_choices.get(session, person_id),
    )
    recordings, import_tracks = (
        [stored.recording for stored in exported],
        [tracks.get(stored.id) for stored in exported],
    )
    return WholeRecord(manifest, recordings, import_tracks, forecaster.weights if forecaster else None), file_ids


def restore(session: Session, record: WholeRecord, file_ids: list[str], packed: list[imports.PackedImport]) -> str:
    """Make a new record. The files of the manifest are already stored, under these ids, and its imports packed."""
    manifest = record.manifest
    person_id = people.create(session, manifest.name, sample=manifest.sample)
    people.set_targets(session, person_id, manifest.targets)
    people.set_tuning(session, person_id, manifest.tuning)
    people.set_patterns(session, person_id, manifest.patterns)
    for entry, content in zip(manifest.imports, packed, strict=True):
        new = imports.NewImport(person_id, content, imports.Placement(entry.reason))
        imports.add_many(session, file_ids[entry.file], [new], restoring=True)
    if manifest.birth_date:
        session.change_person(person_id, birth_date=manifest.birth_date)
    reading_choices.put(session, person_id, manifest.reading_choices)
    if manifest.track_zone:
        locations.set_zone(session, person_id, manifest.track_zone)
    if manifest.place_register != EMPTY_REGISTER:
        locations.set_register(session, person_id, manifest.place_register)
    for choice in manifest.place_choices:
        locations.add_choice(session, person_id, choice)
    for correction in manifest.corrections:
        marks.add_correction(session, person_id, correction)
    for day, events in manifest.reviewed_days.items():
        marks.set_reviewed_day(session, person_id, day, events)
    for span in manifest.exclusions:
        marks.add_exclusion(session, person_id, span)
    for typed in manifest.entries:
        entries.restore(session, person_id, typed)
    for marker in manifest.markers:
        history.restore(session, person_id, marker)
    people.set_details(session, person_id, manifest.details)
    if manifest.forecaster:
        forecaster = {"person_id": person_id, "outcome": manifest.forecaster.outcome, "weights": record.weights}
        session.connection.execute(schema.forecasters.insert().values(**forecaster))
    return person_id


def _tracks(session: Session, person_id: str) -> dict[str, Track]:
    reports = locations.reports_of(session, person_id)

    def with_notes(row: Row[Any]) -> Track:
        notes = {name: getattr(reports[row.import_id], name) for name in Notes.model_fields}
        return replace(unpack_track(row.columns), **notes)

    rows = session.rows(schema.tracks, schema.tracks.c.import_id.in_(reports))
    with decoding_record(session, person_id):
        return {row.import_id: with_notes(row) for row in rows}


def _file(session: Session, file_id: str, person_id: str, visible_tracks: set[str]) -> FileEntry:
    """Describe a file. Its original is included only if it holds no other person and no withheld coordinates."""
    # This bypasses `may_see` on purpose: the rows that the user cannot see are the reason to leave the original out.
    parts = session.connection.execute(
        select(schema.imports.c.person_id, schema.tracks.c.import_id)
        .select_from(schema.imports.outerjoin(schema.tracks))
        .where(schema.imports.c.file_id == file_id)
    )
    all_theirs = all(owner == person_id and track in (None, *visible_tracks) for owner, track in parts.all())
    original = originals.get(session, file_id)
    included = original.kept and all_theirs and originals.may_be_passed_on(session, file_id)
    return FileEntry(name=original.name, options=original.options, has_original=included)


def _import(stored: imports.Import, file: int, track: Track | None) -> ImportEntry:
    notes = Notes.model_validate(track, from_attributes=True) if track else None
    recording = RecordingNotes(**pack_report(stored.recording))
    return ImportEntry(file=file, reason=stored.placement.reason, recording=recording, track=notes)
