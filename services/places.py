"""A user's choices about their places, and deleting location data."""

from ..analytics.errors import GlucoscopeError
from ..analytics.places.places import Place
from ..analytics.places.register import PlaceEdit
from ..data.readers import copy_without_locations
from ..data.store import NotFoundError, Role, Session, imports, locations, originals, people, preferences
from ..data.store.session import new_id
from .workspace import Workspace

MAX_NAME_LENGTH = 60


def places_of(workspace: Workspace, person_id: str) -> list[Place]:
    atlas = workspace.atlas(workspace.record(person_id))
    return list(atlas.location_history.places) if atlas else []


def find_place(workspace: Workspace, person_id: str, key: str) -> Place:
    for place in places_of(workspace, person_id):
        if place.key == key:
            return place
    raise NotFoundError("That place is no longer here.")


def choose(workspace: Workspace, person_id: str, place: Place, change: PlaceEdit, text: str | None) -> None:
    """Name, tag or hide a place. With None, take that choice back, or undo the place's merges."""
    if text and len(text) > MAX_NAME_LENGTH:
        raise GlucoscopeError(f"A name can have at most {MAX_NAME_LENGTH} characters.")
    if change is PlaceEdit.HIDE and text is not None:
        text = new_id()
    with workspace.writing() as session:
        locations.edit_places(session, person_id, lambda known: known.register.with_edit(place.number, change, text))


def merge(workspace: Workspace, person_id: str, place: Place, other: Place) -> None:
    """Merge another place into this one, which keeps its name, number and tag."""
    with workspace.writing() as session:
        locations.edit_places(session, person_id, lambda known: known.register.with_merge(place.number, other.number))


def split(workspace: Workspace, person_id: str, place: Place) -> None:
    """Cut a place in two. The side with its longest stay keeps its name, number and tag."""
    with workspace.writing() as session:
        locations.edit_places(session, person_id, lambda known: known.split(place.number))


def set_track_zone(workspace: Workspace, person_id: str, zone: str | None) -> None:
    """Use one time zone for all of a person's location data, or with None take it from the track."""
    with workspace.writing() as session:
        locations.set_zone(session, person_id, zone)


def set_sharing(workspace: Workspace, person_id: str, *, shared: bool) -> None:
    with workspace.writing() as session:
        people.share_places(session, person_id, shared=shared)


def delete_locations(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        _erase_locations(workspace, session, person_id)
    workspace.pending_uploads.sweep(all_waiting=True)
    workspace.forget(person_id)


def _erase_locations(workspace: Workspace, session: Session, person_id: str) -> None:
    """Erase a person's location data. An original that also holds readings stays, without its coordinates."""
    locations.require_access(session, person_id)
    import_ids = list(locations.reports_of(session, person_id))
    locations.erase(session, person_id)
    for import_id in import_ids:
        stored = imports.get(session, import_id)
        if stored.recording.source == imports.LOCATIONS:
            imports.undo(session, stored.file_id)
        else:
            _clean_original(workspace, session, stored.file_id)


def _clean_original(workspace: Workspace, session: Session, file_id: str) -> None:
    clinic = session.clinic_wide()  # The file may hold others too, and nothing of it is shown here.
    if session.rights.role is not Role.OWNER:  # Its name was withheld with its coordinates, and now would not be.
        originals.rename(clinic, file_id, "A file whose locations were deleted")
    if not (original := originals.get(clinic, file_id)).kept:
        return
    with workspace.pending_uploads.scratch() as mixed, workspace.pending_uploads.scratch() as cleaned:
        originals.write_to(clinic, file_id, mixed)
        try:
            copy_without_locations(mixed, cleaned, original.options, remembered=preferences.column_mappings(session))
        except GlucoscopeError:  # What cannot be cleaned for certain is not kept.
            originals.erase(clinic, file_id)
        else:
            originals.rewrite(clinic, file_id, cleaned)
