"""An import's note, with the ways to undo or move it. The overview and the record both show it."""

from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.merge import already_held, merge_readings
from ...components.imports.questions import MENU_ENTRIES, record_field
from ...components.imports.summary import import_note, track_note
from ...components.ui.forms import field_id, form
from ...components.ui.layout import Content, folded, notice, quiet, row, stack, step
from ...components.ui.static_html import collapsed
from ...data.store import NotFoundError, Role, Session, imports, locations, originals, people
from ...data.store.imports import LOCATIONS, Placement
from ...data.store.originals import Original
from ...server.authentication import current_workspace
from ...services import records
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View, href
from . import reread

_NEW_RECORD = "new"
_MOST_LINKS = 12


@dataclass(frozen=True)
class _Held:
    """What is shown of an import, without its readings."""

    id: str
    file_id: str
    placement: Placement
    topics: frozenset[str]  # Of what was assumed.
    found: tuple[Content, ...]


def _held(view: View) -> list[_Held]:
    """Return a person's imports, oldest first."""

    def describe() -> list[_Held]:
        with view.workspace.reading() as session:
            held, tracks = imports.of_person(session, view.person.id), locations.reports_of(session, view.person.id)
        described, earlier = [], merge_readings([])
        for one in held:
            recording, track, only_locations = one.recording, tracks.get(one.id), one.recording.source == LOCATIONS
            known = int(already_held(recording.readings, earlier).sum())
            found = (
                not only_locations and collapsed(import_note(recording, already_held=known)),
                track and collapsed(track_note(track, in_utc=only_locations)),
            )
            topics = frozenset(assumption.topic for assumption in recording.assumptions)
            described.append(_Held(one.id, one.file_id, one.placement, topics, found))
            earlier = merge_readings([earlier, recording.readings])
        return described

    return view.workspace.cached(view.record, ("imports", view.person.id), describe)


def fresh_notes(view: View) -> list[Content]:
    """The notes on the files that the address names as just uploaded."""
    params = view.address.params
    if not (params.get("imported") or params.get("repeated")):
        return []
    held = {one.file_id: one for one in reversed(_held(view))}
    notes: list[Content] = []
    elsewhere: list[Content] = []
    with view.workspace.reading() as session:
        names = people.names(session)
        for key in ("imported", "repeated"):
            for file_id in dict.fromkeys(filter(None, params.get(key, "").split(","))):
                try:
                    original = originals.get(session, file_id)
                except NotFoundError:  # Undone since, and reached by Back.
                    continue
                own = held.get(file_id)
                note = _fresh_note(view, session, original, own, names, repeated=key == "repeated")
                (notes if own else elsewhere).append(note)
    return [*notes, elsewhere and notice(*elsewhere)]


def _fresh_note(
    view: View, session: Session, original: Original, own: _Held | None, names: dict[str, str], *, repeated: bool
) -> Component:
    kept = {key: view.address.params.get(key) for key in ("imported", "repeated")}
    others = [one for one in imports.people_in(session, original.id) if one != view.person.id]
    links = [html.A(names[one], href=href("/overview", person=one, **kept)) for one in others[:_MOST_LINKS]]
    more = len(others) > _MOST_LINKS and html.A(f"and {len(others) - _MOST_LINKS} more", href="/patients")
    # Nothing happened just now, so Undo would take back the earlier import instead.
    undo_button = not (repeated or originals.is_the_clinics(session, original.id)) and form("undo", original.id, "Undo")
    if own is None:
        return row(
            row(html.P(f"{original.name} went to another record:"), *links, more), undo_button, className="apart"
        )
    title = (
        f"{original.name} was imported before, so nothing changed for" if repeated else f"Imported {original.name} for"
    )
    change = html.A("Wrong person or reading? Change it", href=view.link("/record"))
    return notice(
        row(html.H3(f"{title} {view.person.name}"), row(change, undo_button), className="apart"),
        *_note(view, own, names),
        others and row(html.P("This file holds other people too, each in their own record:"), *links, more),
    )


def _note(view: View, one: _Held, names: dict[str, str]) -> list[Content]:
    perhaps_id, suggestion = one.placement.perhaps_person_id, None
    if perhaps_id in names and perhaps_id != view.person.id:
        why = f"This may be the same person as the record “{names[perhaps_id]}”: {one.placement.perhaps_reason}."
        suggestion = row(html.B(why), form("move", f"{one.id} {perhaps_id}", "Same person: move it there"))
    return [*one.found, quiet(one.placement.reason), suggestion]


def all_imports(view: View) -> list[Content]:
    """Each import of a person, newest first, with everything that can be done to it."""
    held = _held(view)
    with view.workspace.reading() as session:
        names, others = people.names(session), people.names(session, samples=False)
        files = {one.file_id: originals.get(session, one.file_id) for one in held}
        shared = {file_id: len(imports.people_in(session, file_id)) > 1 for file_id in files}
        fixed = {file_id for file_id in files if originals.is_the_clinics(session, file_id)}
    places = {_NEW_RECORD: "A new record"} | {one: name for one, name in others.items() if one != view.person.id}
    return [
        stack(
            html.H3(files[one.file_id].name),
            files[one.file_id].withheld
            and quiet("The file may hold more than you may see. Its readings are all here."),
            *_note(view, one, names),
            quiet(records.ONLY_THE_CLINIC_CAN_UNDO)
            if one.file_id in fixed
            else not view.person.sample and _move_and_undo(view, one, places, shared=shared[one.file_id]),
            files[one.file_id].kept and reread.section(view, files[one.file_id], one.topics),
        )
        for one in reversed(held)
    ]


def _move_and_undo(view: View, one: _Held, places: dict[str, str], *, shared: bool) -> Component:
    whose = "from every record that it went to" if shared else "from this record"
    if len(places) <= MENU_ENTRIES or view.address.params.get("move") == one.id:
        move = form("move", one.id, "Move", record_field(field_id("move", one.id, "to"), "Move to", places, None))
    else:  # A clinic's whole list beside every file would outweigh the page.
        move = row(step("Move to another record…", view.link("/record", move=one.id)))
    return stack(
        view.workspace.rights.role is not Role.PATIENT and move,
        folded(
            "Undo this import…",
            html.P(f"This removes what the file brought {whose}, and erases the stored file."),
            form("undo", one.file_id, "Remove it"),
        ),
    )


@action("undo")
def undo(file_id: str, _: Fields) -> None:
    left = records.undo_file(current_workspace(), file_id)
    toast("The import was undone, and its file erased.")
    navigate(href("/overview", person=left[0]) if left else "/")


@action("move")
def move(target: str, fields: Fields) -> None:
    import_id, _, suggested = target.partition(" ")
    if not (person_id := suggested or fields.get("to")):
        raise GlucoscopeError("Choose where to move it.")
    person_id, file_id = records.move_import(
        current_workspace(), import_id, None if person_id == _NEW_RECORD else person_id
    )
    navigate(href("/overview", person=person_id, imported=file_id))
