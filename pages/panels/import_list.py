"""An import's summary, with controls to undo or move it. The overview and the record both show it."""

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
from ...data.store import NotFoundError, Role, Session, imports, locations, originals, people, steps
from ...data.store.imports import LOCATIONS, Placement
from ...data.store.originals import Original
from ...data.store.steps import StepKind
from ...server.authentication import current_workspace
from ...services.imports import move, undo
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View, href
from . import reread

_NEW_RECORD = "new"
_MAX_LINKS = 12
_OPEN_FILES = 3  # Older files are one line each until opened, since their menus make a page large.
_TITLES = {
    None: "Imported {file} for {person}",
    StepKind.MOVE: "Moved {file} to {person}",
    StepKind.REREAD: "Read {file} again for {person}",
}
_FILE_REMOVED = "The import was undone, and its file erased."
_IMPORTED_BEFORE = "{file} was imported before, so nothing changed for {person}"


@dataclass(frozen=True)
class _ImportSummary:
    """What is shown of an import, without its readings."""

    id: str
    file_id: str
    placement: Placement
    topics: frozenset[str]  # The topics of the reader's assumptions.
    notes: tuple[Content, ...]


def _import_summaries(view: View) -> list[_ImportSummary]:
    """Return a person's imports, oldest first."""

    def describe() -> list[_ImportSummary]:
        with view.workspace.reading() as session:
            stored_imports, tracks = (
                imports.of_person(session, view.person.id),
                locations.reports_of(session, view.person.id),
            )
        described, earlier = [], merge_readings([])
        for stored in stored_imports:
            recording, track, only_locations = (
                stored.recording,
                tracks.get(stored.id),
                stored.recording.source == LOCATIONS,
            )
            duplicates = int(already_held(recording.readings, earlier).sum())
            notes = (
                not only_locations and collapsed(import_note(recording, already_held=duplicates)),
                track and collapsed(track_note(track, in_utc=only_locations)),
            )
            topics = frozenset(assumption.topic for assumption in recording.assumptions)
            described.append(_ImportSummary(stored.id, stored.file_id, stored.placement, topics, notes))
            earlier = merge_readings([earlier, recording.readings])
        return described

    return view.workspace.cached(view.record, ("imports", view.person.id), describe)


def fresh_notes(view: View) -> list[Content]:
    """Return the summaries of the files that the address names as just uploaded."""
    params = view.address.params
    if not (params.get("imported") or params.get("repeated")):
        return []
    by_file_id = {summary.file_id: summary for summary in reversed(_import_summaries(view))}
    notes: list[Content] = []
    elsewhere: list[Content] = []
    with view.workspace.reading() as session:
        names = people.names(session)
        for key in ("imported", "repeated"):
            for file_id in dict.fromkeys(filter(None, params.get(key, "").split(","))):
                try:
                    original = originals.get(session, file_id)
                except NotFoundError:  # The import was undone, and the user came here by the Back button.
                    continue
                own = by_file_id.get(file_id)
                note = _fresh_note(view, session, original, own, names, repeated=key == "repeated")
                (notes if own else elsewhere).append(note)
    return [*notes, elsewhere and notice(*elsewhere)]


def _fresh_note(
    view: View,
    session: Session,
    original: Original,
    own: _ImportSummary | None,
    names: dict[str, str],
    *,
    repeated: bool,
) -> Component:
    upload_params = {key: view.address.params.get(key) for key in ("imported", "repeated")}
    others = [person_id for person_id in imports.people_in(session, original.id) if person_id != view.person.id]
    links = [
        html.A(names[person_id], href=href("/overview", person=person_id, **upload_params))
        for person_id in others[:_MAX_LINKS]
    ]
    more = len(others) > _MAX_LINKS and html.A(f"and {len(others) - _MAX_LINKS} more", href="/patients")
    kind = steps.kind_if_undoable(session, step_id := view.address.params.get("step", ""))
    undo_button: Content = None
    if kind:  # One button, however many files the step read again.
        undo_button = view.address.params.get("imported", "").startswith(original.id) and form(
            "undo-step", step_id, "Undo"
        )
    elif not (repeated or original.revised or originals.is_the_clinics(session, original.id)):
        undo_button = form("undo-upload", original.id, "Undo")
    if own is None:
        return row(
            row(html.P(f"{original.name} went to another record:"), *links, more), undo_button, className="apart"
        )
    title = _IMPORTED_BEFORE if repeated else _TITLES[kind]
    change = html.A("Wrong person or reading? Change it", href=view.link("/record"))
    return notice(
        row(
            html.H3(title.format(file=original.name, person=view.person.name)),
            row(change, undo_button),
            className="apart",
        ),
        *_note(view, session, own, names),
        reread.zone_offer(session, original),
        others and row(html.P("This file holds other people too, each in their own record:"), *links, more),
    )


def _note(view: View, session: Session, summary: _ImportSummary, names: dict[str, str]) -> list[Content]:
    perhaps_id, suggestion = summary.placement.perhaps_person_id, None
    if perhaps_id in names and perhaps_id != view.person.id and not move.objection(session, summary.id, perhaps_id):
        label = people.labels(session)[perhaps_id]
        hint = f"This may be the same person as the record “{label}”: {summary.placement.perhaps_reason}."
        suggestion = row(html.B(hint), form("move", f"{summary.id} {perhaps_id}", "Same person: move it there"))
    return [*summary.notes, quiet(summary.placement.reason), suggestion]


def all_imports(view: View) -> list[Content]:
    """List a person's imports: the one that the address opens, then the rest, newest first."""
    opened_id = view.address.params.get("open")
    newest_first = _import_summaries(view)[::-1]
    summaries = sorted(newest_first, key=lambda summary: summary.id != opened_id)
    with view.workspace.reading() as session:
        names = people.names(session)
        older = [
            html.Li(html.A(originals.get(session, summary.file_id).name, href=view.link("/record", open=summary.id)))
            for summary in summaries[_OPEN_FILES:]
        ]
        return [
            *(_with_controls(view, session, summary, names) for summary in summaries[:_OPEN_FILES]),
            older and stack(html.H3("Earlier files"), collapsed(html.Ul(older))),
        ]


def _with_controls(view: View, session: Session, summary: _ImportSummary, names: dict[str, str]) -> Component:
    original = originals.get(session, summary.file_id)
    description = [
        html.H3(original.name),
        original.withheld and quiet("The file may hold more than you may see. Its readings are all here."),
        *_note(view, session, summary, names),
    ]
    if originals.is_the_clinics(session, original.id):
        return stack(*description, quiet(originals.ONLY_THE_CLINIC_CAN_CHANGE))
    if view.person.sample:
        return stack(*description)
    shared = len(imports.people_in(session, original.id)) > 1
    scope = "from every record that it went to" if shared else "from this record"
    return stack(
        *description,
        view.workspace.rights.role is not Role.PATIENT and _move_form(view, session, summary),
        folded(
            "Undo this import…",
            html.P(
                f"This removes what the file brought {scope}, and erases the stored file. Notes and exclusions on "
                "its readings are hidden, and return if the same readings are added to this record again."
            ),
            form("undo", original.id, "Remove it"),
        ),
        original.kept and reread.section(view, original, summary.topics),
    )


def _move_form(view: View, session: Session, summary: _ImportSummary) -> Component:
    records = people.labels(session, samples=False)
    records.pop(view.person.id, None)
    opened, to_id = view.address.params.get("open") == summary.id, view.address.params.get("into", "")
    if opened and to_id in records and (objection := move.objection(session, summary.id, to_id)):
        return notice(
            html.H3(f"This file may not be {people.get(session, to_id).name}'s, so it was not moved"),
            html.P(f"{objection} Moving it would mix two people's readings in one record."),
            row(
                step("Leave it here", view.link("/record")),
                form("move-anyway", f"{summary.id} {to_id}", "It is the same person: move it"),
            ),
            warning=True,
        )
    if len(records) >= MENU_ENTRIES and not opened:  # A clinic's whole list would be larger than the page itself.
        return row(step("Move to another record…", view.link("/record", open=summary.id)))
    destinations = {_NEW_RECORD: "A new record"} | records
    return form(
        "move", summary.id, "Move", record_field(field_id("move", summary.id, "to"), "Move to", destinations, None)
    )


@action("undo")
def remove_file(file_id: str, _: Fields) -> None:
    _show_undone(undo.remove_file(current_workspace(), file_id), _FILE_REMOVED)


@action("undo-upload")
def undo_upload(file_id: str, _: Fields) -> None:
    _show_undone(undo.undo_upload(current_workspace(), file_id), _FILE_REMOVED)


@action("undo-step")
def undo_step(step_id: str, _: Fields) -> None:
    _show_undone(undo.undo_step(current_workspace(), step_id), "That step was undone. The file is as it was before.")


def _show_undone(person_ids: list[str], message: str) -> None:
    toast(message)
    navigate(href("/overview", person=person_ids[0]) if person_ids else "/")


@action("move")
def move_file(target: str, fields: Fields) -> None:
    import_id, _, suggested = target.partition(" ")
    if not (person_id := suggested or fields.get("to")):
        raise GlucoscopeError("Choose where to move it.")
    try:
        _show_moved(move.move_import(current_workspace(), import_id, None if person_id == _NEW_RECORD else person_id))
    except move.OtherPersonError as refusal:
        navigate(href("/record", person=refusal.source_id, open=import_id, into=person_id))


@action("move-anyway")
def move_anyway(target: str, _: Fields) -> None:
    import_id, _space, person_id = target.partition(" ")
    _show_moved(move.move_import(current_workspace(), import_id, person_id, confirmed=True))


def _show_moved(moved: move.Moved) -> None:
    navigate(href("/overview", person=moved.person_id, imported=moved.file_id, step=moved.step_id))
