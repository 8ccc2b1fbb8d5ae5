"""An import's note, with the ways to undo, move or re-read it. The overview and the record both show it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from dash import html
from dash.development.base_component import Component

from ..analytics.errors import GlucoscopeError
from ..analytics.merge import already_held, merge_readings
from ..analytics.units import Unit
from ..components.blocks import Content, folded, notice, quiet, row, stack, step
from ..components.forms import choice, field_id, form
from ..components.import_note import import_note, track_note
from ..components.markup import collapsed
from ..components.questions import column_fields, options_field, preview, zone_field
from ..data.readers import TablePreview
from ..data.store import NotAllowedError, NotFoundError, Role, Session, imports, locations, originals, people
from ..data.store.imports import LOCATIONS, Placement
from ..data.store.originals import Original
from ..server.importing import preview_original, read_again
from ..server.workspace import current_workspace
from .actions import Fields, action, navigate, toast
from .answers import with_answers
from .view import View, href

_NEW_RECORD = "new"
_MOST_LINKS = 12
_MENU_ENTRIES = 50
_THE_CLINICS = "Your clinic added this file, so only your clinic can undo it."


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

    return view.workspace.derived(view.record, ("imports", view.person.id), describe)


def fresh_notes(view: View) -> list[Content]:
    """The notes on the files that the address names as just uploaded."""
    params, notes = view.address.params, []
    if not (params.get("imported") or params.get("repeated")):
        return []
    held = _held(view)
    with view.workspace.reading() as session:
        for key in ("imported", "repeated"):
            for file_id in dict.fromkeys(filter(None, params.get(key, "").split(","))):
                try:
                    original = originals.get(session, file_id)
                except NotFoundError:  # Undone since, and reached by Back.
                    continue
                notes.append(_fresh_note(view, session, original, held, repeated=key == "repeated"))
    return notes


def _fresh_note(
    view: View, session: Session, original: Original, held: Sequence[_Held], *, repeated: bool
) -> Component:
    names = people.names(session)
    kept = {key: view.address.params.get(key) for key in ("imported", "repeated")}
    others = [one for one in imports.people_in(session, original.id) if one != view.person.id]
    links = [html.A(names[one], href=href("/overview", person=one, **kept)) for one in others[:_MOST_LINKS]]
    more = len(others) > _MOST_LINKS and html.A(f"and {len(others) - _MOST_LINKS} more", href="/patients")
    own = next((one for one in held if one.file_id == original.id), None)
    # Nothing happened just now, so Undo would take back the earlier import instead.
    undo_button = not (repeated or originals.is_the_clinics(session, original.id)) and form("undo", original.id, "Undo")
    if own is None:
        return notice(row(html.P(f"{original.name} went to another record:"), *links, more, undo_button))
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
            quiet(_THE_CLINICS)
            if one.file_id in fixed
            else not view.person.sample and _move_and_undo(view, one, places, shared=shared[one.file_id]),
            files[one.file_id].kept and _reading_options(view, one, files[one.file_id]),
        )
        for one in reversed(held)
    ]


def _move_and_undo(view: View, one: _Held, places: dict[str, str], *, shared: bool) -> Component:
    whose = "from every record that it went to" if shared else "from this record"
    if len(places) <= _MENU_ENTRIES or view.address.params.get("move") == one.id:
        to = choice(
            field_id("move", one.id, "to"), "Move to", places, None, w=220, searchable=True, limit=_MENU_ENTRIES
        )
        move = form("move", one.id, "Move", to)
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


def _reading_options(view: View, one: _Held, original: Original) -> Component:
    topics, options, target = one.topics, original.options, original.id
    fields, shown = [], None
    if "date_order" in topics or options.date_order:
        orders = {"dmy": "Day first", "mdy": "Month first"}
        fields.append(options_field("reread", target, "date_order", orders, label="Dates", value=options.date_order))
    if "unit" in topics or options.unit:
        units = {unit.value: unit.value for unit in Unit}
        fields.append(options_field("reread", target, "unit", units, label="Unit", value=options.unit))
    if ("columns" in topics or options.columns) and (table := _table(view, original)):
        fields += column_fields("reread", target, table.header, asdict(options.columns) if options.columns else {})
        shown = preview(table.header, table.rows)
    fields.append(zone_field("reread", target, options.zone))
    hint = quiet("What you leave empty is settled from the file.")
    return folded("Change how this file is read", hint, shown, form("reread", target, "Read it again", *fields))


def _table(view: View, original: Original) -> TablePreview | None:
    key = ("preview", original.sha256)
    return view.workspace.derived(view.record, key, lambda: preview_original(view.workspace, original.id))


@action("undo")
def undo(file_id: str, _: Fields) -> None:
    workspace = current_workspace()
    with workspace.reading() as session:
        if originals.is_the_clinics(session, file_id):
            raise NotAllowedError(_THE_CLINICS)
        affected = imports.people_in(session, file_id)
    workspace.undo_file(file_id)
    with workspace.reading() as session:
        with_readings = people.extents(session)
    left = [person_id for person_id in affected if person_id in with_readings]
    toast("The import was undone, and its file erased.")
    navigate(href("/overview", person=left[0]) if left else "/")


@action("move")
def move(target: str, fields: Fields) -> None:
    import_id, _, suggested = target.partition(" ")
    if not (person_id := suggested or fields.get("to")):
        raise GlucoscopeError("Choose where to move it.")
    with current_workspace().writing() as session:
        one = imports.get(session, import_id)
        if person_id == _NEW_RECORD:
            person_id = people.create(session, one.recording.identity.name or originals.get(session, one.file_id).name)
        imports.move(session, import_id, person_id)
    navigate(href("/overview", person=person_id, imported=one.file_id))


@action("reread")
def reread(file_id: str, fields: Fields) -> None:
    workspace = current_workspace()
    with workspace.reading() as session:
        options = with_answers(originals.get(session, file_id).options, fields)
    navigate(href("/overview", person=read_again(workspace, file_id, options).person_ids[0], imported=file_id))
