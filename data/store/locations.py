"""Location data. It is kept apart from readings, so that it can be withheld and deleted alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from sqlalchemy import ColumnElement, select

from ...analytics.places.identity import Identities
from ...analytics.places.location_history import fixes_and_stays
from ...analytics.places.register import EMPTY_REGISTER, KnownPlace, PlaceChoice, PlaceEdit, Register
from ...analytics.places.stays import Stay
from ...analytics.places.track import Track, TrackReport
from ...analytics.places.zones import in_utc
from . import audit
from .codec import pack_track, unpack_track, unpack_track_report
from .damage import DamagedError, decoding_record
from .schema import accounts, carers, imports, people, place_choices, place_registers, tracks
from .session import NotAllowedError, Session, new_id, now


def are_locked(session: Session) -> bool:
    """Whether the user is a patient, or acts for one, whose places are locked."""
    own = session.rights.decides_for
    return bool(own) and session.has(people, people.c.id.in_(own), people.c.places_locked.is_(True))


def exist(session: Session, person_id: str) -> bool:
    """Whether a record holds any location data, whoever may see it."""
    clinic = session.clinic_wide()
    return clinic.has(tracks, _of(person_id)) or remembers_places(clinic, person_id)


def are_the_familys(session: Session, person_id: str) -> bool:
    """Whether a record has a patient's account or a carer, or its places are locked until it has one."""
    clinic = session.clinic_wide()
    return clinic.row(people, person_id).places_locked or any(
        clinic.has(table, table.c.person_id == person_id) for table in (accounts, carers)
    )


def require_access(session: Session, person_id: str) -> None:
    person = session.row(people, person_id)
    if person.places_locked and person_id in session.rights.decides_for:
        raise NotAllowedError("Your places are locked. Unlock them on the Map page with your recovery code.")
    if not session.rights.sees_places(session.connection, person):
        raise NotAllowedError("This patient does not share their places, so only they can add or change location data.")


def set_track(session: Session, import_id: str, track: Track) -> None:
    """Staff can store a track that they may not see: it marks the original of a mixed file as withheld."""
    person_id = session.row(imports, import_id).person_id
    session.change_person(person_id)
    remember_places(session, person_id)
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


def choices_of(session: Session, person_id: str) -> list[PlaceChoice]:
    """Return the edits that a person's register has not taken in yet, oldest first."""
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


def register_of(session: Session, person_id: str) -> Register:
    with decoding_record(session, person_id):
        for row in session.rows(place_registers, place_registers.c.person_id == person_id):
            places = [
                KnownPlace(**place | {name: tuple(map(tuple, place[name])) for name in ("footprint", "stays_s")})
                for place in row.register["places"]
            ]
            if not (register := Register(tuple(places), row.register["last_number"])).is_consistent:
                raise ValueError("not a possible register")
            return register
    return EMPTY_REGISTER


def remembers_places(session: Session, person_id: str) -> bool:
    """Whether any position of a place is stored, even with no track left."""
    return bool(choices_of(session, person_id) or register_of(session, person_id).places)


def set_register(session: Session, person_id: str, register: Register) -> None:
    """Replace a person's register, and with it the edits that it has taken in."""
    require_access(session, person_id)
    for table in (place_choices, place_registers):
        session.delete(table, table.c.person_id == person_id)
    if register != EMPTY_REGISTER:
        session.connection.execute(place_registers.insert().values(person_id=person_id, register=asdict(register)))


def edit_places(session: Session, person_id: str, edit: Callable[[Identities], Register]) -> None:
    require_access(session, person_id)
    session.change_person(person_id)
    set_register(session, person_id, edit(_identities(session, person_id)))


def remember_places(session: Session, person_id: str) -> None:
    """Store a person's places as they are shown. Call it before their tracks change, so that each stays itself."""
    clinic = session.clinic_wide()
    if clinic.has(tracks, _of(person_id)):
        with suppress(DamagedError):  # A damaged record shows no places, and must stay open to repair.
            set_register(clinic, person_id, _identities(clinic, person_id).register)


def prune_places(session: Session, person_id: str) -> None:
    """After a track is removed, erase the positions that came from it, except those of places that a user edited."""
    clinic = session.clinic_wide()
    with suppress(DamagedError):
        set_register(clinic, person_id, _identities(clinic, person_id).pruned())
    session.erased = True


@contextmanager
def moving_track(session: Session, import_id: str, source_id: str, target_id: str) -> Iterator[None]:
    """Let the edits to a track's places follow it to another record, while the block moves its import."""
    clinic = session.clinic_wide()
    remember_places(clinic, source_id)
    remember_places(clinic, target_id)
    with decoding_record(clinic, source_id):
        moving = [unpack_track(row.columns) for row in clinic.rows(tracks, tracks.c.import_id == import_id)]
    moved = Identities.of(
        _stays(clinic, source_id, moving), register_of(clinic, source_id), choices_of(clinic, source_id)
    )
    yield
    for choice in moved.as_choices():
        add_choice(clinic, target_id, choice)
    with suppress(DamagedError):
        set_register(clinic, source_id, _identities(clinic, source_id).pruned(also=moved.numbers.tolist()))
    session.erased = True


def _identities(session: Session, person_id: str) -> Identities:
    stays = _stays(session, person_id, tracks_of(session, person_id))
    return Identities.of(stays, register_of(session, person_id), choices_of(session, person_id))


def _stays(session: Session, person_id: str, some_tracks: list[Track]) -> list[Stay]:
    zone = session.row(people, person_id).track_zone
    return fixes_and_stays([in_utc(track, zone) for track in some_tracks])[1] if some_tracks else []


def erase(session: Session, person_id: str) -> None:
    """Erase a person's tracks and all that is known of their places. The caller must clean or erase the originals."""
    set_zone(session, person_id, None)
    audit.note(session, "deleted", person_id, "location data")
    session.delete(tracks, _of(person_id))
    set_register(session, person_id, EMPTY_REGISTER)
    session.erased = True


def _of(person_id: str) -> ColumnElement[bool]:
    return tracks.c.import_id.in_(select(imports.c.id).where(imports.c.person_id == person_id))
