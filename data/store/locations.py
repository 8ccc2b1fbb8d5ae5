"""Location data. It is kept apart from readings, so that it can be withheld and deleted alone."""

from collections.abc import Iterable
from dataclasses import asdict, replace

from sqlalchemy import ColumnElement, select

from ...analytics.places.location_history import LocationHistory
from ...analytics.places.places import PlaceChoice, PlaceEdit
from ...analytics.places.track import Track, TrackReport
from . import audit
from .access import Role
from .codec import pack_track, unpack_track, unpack_track_report
from .damage import decoding_record
from .schema import imports, people, place_choices, tracks
from .session import NotAllowedError, Session, new_id, now


def are_locked(session: Session) -> bool:
    """Whether the user is a patient whose places are locked."""
    return session.rights.role is Role.PATIENT and session.has(people, people.c.places_locked.is_(True))


def require_access(session: Session, person_id: str) -> None:
    person = session.row(people, person_id)
    if are_locked(session):
        raise NotAllowedError("Your places are locked. Unlock them on the Map page with your recovery code.")
    if not session.rights.sees_places(session.connection, person):
        raise NotAllowedError("This patient does not share their places, so only they can add or change location data.")


def set_track(session: Session, import_id: str, track: Track) -> None:
    """Staff can store a track that they may not see: it marks the original of a mixed file as withheld."""
    session.change_person(session.row(imports, import_id).person_id)
    session.clinic_wide().delete(tracks, tracks.c.import_id == import_id)
    values = {"import_id": import_id, "report": asdict(track.report), "columns": pack_track(track)}
    session.connection.execute(tracks.insert().values(**values))


def tracks_of(session: Session, person_id: str) -> list[Track]:
    with decoding_record(session, person_id):
        return [unpack_track(row.columns) for row in session.rows(tracks, _of(person_id))]


def reports_of(session: Session, person_id: str) -> dict[str, TrackReport]:
    """Return what was found in each of a person's imports that holds location data, by the import's id."""
    query = select(tracks.c.import_id, tracks.c.report).where(session.may_see(tracks), _of(person_id))
    with decoding_record(session, person_id):
        return {import_id: unpack_track_report(report) for import_id, report in session.connection.execute(query)}


def set_zone(session: Session, person_id: str, zone: str | None) -> None:
    require_access(session, person_id)
    session.change_person(person_id, track_zone=zone)


def add_choice(session: Session, person_id: str, choice: PlaceChoice) -> None:
    require_access(session, person_id)
    session.change_person(person_id)
    (lat, lon), (into_lat, into_lon) = choice.at, choice.into or (None, None)
    where = {"lat": lat, "lon": lon, "into_lat": into_lat, "into_lon": into_lon}
    session.connection.execute(
        place_choices.insert().values(
            id=new_id(), person_id=person_id, change=choice.change, text=choice.text, created_at=now(), **where
        )
    )


def remove_choices(session: Session, person_id: str, choices: Iterable[PlaceChoice]) -> None:
    require_access(session, person_id)
    session.change_person(person_id)
    # By content, since the demo's copies of a sample share cached places, and each copy has its own ids.
    unwanted = {replace(choice, id="") for choice in choices}
    ids = [stored.id for stored in choices_of(session, person_id) if replace(stored, id="") in unwanted]
    session.delete(place_choices, place_choices.c.person_id == person_id, place_choices.c.id.in_(ids))


def choices_of(session: Session, person_id: str) -> list[PlaceChoice]:
    """Return the user's edits to a person's places, oldest first."""
    return [
        PlaceChoice(
            at=(row.lat, row.lon),
            change=PlaceEdit(row.change),
            text=row.text,
            into=None if row.into_lat is None else (row.into_lat, row.into_lon),
            id=row.id,
        )
        for row in session.rows(place_choices, place_choices.c.person_id == person_id)
    ]


def prune_choices(session: Session, person_id: str, *, moved_to: str | None = None) -> None:
    """After a track is removed from a record, erase the place choices that no longer match any of its places.

    If the track moved to the record `moved_to`, that record first gets a copy of the choices that match its places.
    """
    clinic = session.clinic_wide()
    if not (choices := choices_of(clinic, person_id)):
        return

    def choices_at_places(owner_id: str) -> set[PlaceChoice]:
        places = LocationHistory.of(tracks_of(clinic, owner_id), choices=choices).places
        return {choice for place in places for choice in place.choices}

    if moved_to:
        wanted = choices_at_places(moved_to)
        for choice in filter(wanted.__contains__, choices):
            add_choice(clinic, moved_to, choice)
    remove_choices(clinic, person_id, set(choices) - choices_at_places(person_id))
    session.erased = True


def erase(session: Session, person_id: str) -> None:
    """Erase a person's tracks and place choices. The caller must clean or erase the originals."""
    set_zone(session, person_id, None)
    audit.note(session, "deleted", person_id, "location data")
    session.delete(tracks, _of(person_id))
    session.delete(place_choices, place_choices.c.person_id == person_id)
    session.erased = True


def _of(person_id: str) -> ColumnElement[bool]:
    return tracks.c.import_id.in_(select(imports.c.id).where(imports.c.person_id == person_id))
