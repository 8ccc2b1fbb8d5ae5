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
from ...data.store import NotFoundError, Role, Session, imports, locations, originals, people
from ...data.store.imports import LOCATIONS, Placement
from ...data.store.originals import Original
from ...server.authentication import current_workspace
from ...services import records
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View, href
from . import reread

_NEW_RECORD = "new"
_MAX_LINKS = 12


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


def _note(view: View, summary: _ImportSummary, names: dict[str, str]) -> list[Content]:
    perhaps_id, suggestion = summary.placement.perhaps_person_id, None
    if perhaps_id in names and perhaps_id != view.person.id:
        hint = f"This may be the same person as the record “{names[perhaps_id]}”: {summary.placement.perhaps_reason}."
        suggestion = row(html.B(hint), form("move", f"{summary.id} {perhaps_id}", "Same person: move it there"))
    return [*summary.notes, quiet(summary.placement.reason), suggestion]


def all_imports(view: View) -> list[Content]:
    """List a person's imports, newest first, each with its controls."""
    summaries = _import_summaries(view)
    with view.workspace.reading() as session:
        names, others = people.names(session), people.names(session, samples=False)
        files = {summary.file_id: originals.get(session, summary.file_id) for summary in summaries}
        shared = {file_id: len(imports.people_in(session, file_id)) > 1 for file_id in files}
        clinic_files = {file_id for file_id in files if originals.is_the_clinics(session, file_id)}
    destinations = {_NEW_RECORD: "A new record"} | {
        person_id: name for person_id, name in others.items() if person_id != view.person.id
    }
    return [
        stack(
            html.H3(files[summary.file_id].name),
            files[summary.file_id].withheld
            and quiet("The file may hold more than you may see. Its readings are all here."),
            *_note(view, summary, names),
            quiet(records.ONLY_THE_CLINIC_CAN_UNDO)
            if summary.file_id in clinic_files
            else not view.person.sample and _move_and_undo(view, summary, destinations, shared=shared[summary.file_id]),
            files[summary.file_id].kept and reread.section(view, files[summary.file_id], summary.topics),
        )
        for summary in reversed(summaries)
    ]


def _move_and_undo(view: View, summary: _ImportSummary, destinations: dict[str, str], *, shared: bool) -> Component:
    scope = "from every record that it went to" if shared else "from this record"
    if len(destinations) <= MENU_ENTRIES or view.address.params.get("move") == summary.id:
        move = form(
            "move", summary.id, "Move", record_field(field_id("move", summary.id, "to"), "Move to", destinations, None)
        )
    else:  # A clinic's whole list beside every file would be larger than the page itself.
        move = row(step("Move to another record…", view.link("/record", move=summary.id)))
    return stack(
        view.workspace.rights.role is not Role.PATIENT and move,
        folded(
            "Undo this import…",
            html.P(f"This removes what the file brought {scope}, and erases the stored file."),
            form("undo", summary.file_id, "Remove it"),
        ),
    )


@action("undo")
def undo(file_id: str, _: Fields) -> None:
    remaining_ids = records.undo_file(current_workspace(), file_id)
    toast("The import was undone, and its file erased.")
    navigate(href("/overview", person=remaining_ids[0]) if remaining_ids else "/")


@action("move")
def move(target: str, fields: Fields) -> None:
    import_id, _, suggested = target.partition(" ")
    if not (person_id := suggested or fields.get("to")):
        raise GlucoscopeError("Choose where to move it.")
    person_id, file_id = records.move_import(
        current_workspace(), import_id, None if person_id == _NEW_RECORD else person_id
    )
    navigate(href("/overview", person=person_id, imported=file_id))
