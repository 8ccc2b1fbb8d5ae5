"""The one line that follows an upload, with its details on request and a way to undo it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from ...analytics.wording import count, days_text
from ...components.ui.forms import form
from ...components.ui.icons import icon
from ...components.ui.layout import Content, row, stack
from ...data.store import NotFoundError, Session, imports, originals, people, steps
from ...data.store.originals import Original
from ...data.store.steps import StepKind
from ...server.authentication import current_workspace
from ...services.imports import undo
from ...services.imports.placement_plan import SLIGHT_DOUBT
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View, href
from . import reread
from .import_details import ImportSummary, import_summaries, namesake_offer
from .upload_link import waiting_notice

_LINKS_ON_THE_LINE = 3
_LINKS_IN_DETAILS = 12


@dataclass(frozen=True)
class _FreshFile:
    original: Original
    own: ImportSummary | None  # None if it went only to other records.
    others: list[str]  # The other records that it went to.
    repeated: bool
    can_be_undone: bool


def fresh_notes(view: View) -> list[Content]:
    """Return one line on the files that the address names as just uploaded, and under it what the user must check."""
    params = view.address.params
    if not (params.get("imported") or params.get("repeated")):
        return []
    summaries = {summary.file_id: summary for summary in reversed(import_summaries(view))}
    with view.workspace.reading() as session:
        if not (files := list(_fresh_files(view, session, summaries))):
            return []
        names, kind = people.names(session), steps.kind_if_undoable(session, params.get("step", ""))
        checks = _checks(view, session, files, names)
    undoable = ",".join(file.original.id for file in files if file.can_be_undone)
    each_undo = not kind and len(files) > 1
    details = html.Details(
        [
            html.Summary(
                [icon("check"), html.Span(_headline(files, kind)), html.Span("Details", className="more-link")]
            ),
            stack(
                *(_details(view, file, names, with_undo=each_undo and file.original.id != undoable) for file in files),
                html.P(html.A("Wrong person, dates or unit? Change it", href=view.link("/record"))),
                className="divided",
            ),
        ]
    )
    undo_button = (
        form("undo-step", params["step"], "Undo") if kind else undoable and form("undo-upload", undoable, "Undo")
    )
    line = stack(details, undo_button, *checks, className="notice imported", role="status")
    # Importing a sent file ends on the overview, from where staff need a way back to the rest of the queue.
    queue = waiting_notice(view.workspace) if view.address.path == "/overview" else None
    return [line] if queue is None else [line, queue]


def _fresh_files(view: View, session: Session, summaries: dict[str, ImportSummary]) -> Iterator[_FreshFile]:
    params = view.address.params
    new, repeated = (params.get(key, "").split(",") for key in ("imported", "repeated"))
    for file_id in dict.fromkeys(filter(None, new + repeated)):
        with suppress(NotFoundError):  # The import was undone, and the user came here by the Back button.
            original = originals.get(session, file_id)
            others = [person_id for person_id in imports.people_in(session, file_id) if person_id != view.person.id]
            can_be_undone = file_id in new and not (original.revised or originals.is_the_clinics(session, file_id))
            yield _FreshFile(original, summaries.get(file_id), others, file_id not in new, can_be_undone)


def _headline(files: Sequence[_FreshFile], kind: StepKind | None) -> str:
    new = [(file.own, file.original.options) for file in files if file.own and not file.repeated]
    if not any(file.own for file in files):
        return "Nothing was added to this record."
    if not new:
        return "Already imported, so nothing changed."
    if kind is StepKind.MOVE:
        return "The file was moved to this record."
    if kind is StepKind.REREAD:
        return f"{count(len(new), 'file')} read again."
    added, copies = sum(own.readings - own.copies for own, _ in new), sum(own.copies for own, _ in new)
    guessed_units = {own.unit for own, options in new if "unit" in own.assumed and not options.unit}
    if added:
        readings = count(added, "new reading" if copies else "reading")
        if guessed_units and len(units := {own.unit for own, _ in new if own.readings}) == 1:
            return f"{readings} imported as {units.pop()}."
        return f"{readings} imported."
    if copies:
        return "Imported, with no new readings."
    if logged := [own.logged for own, _ in new if own.logged]:
        return f"Imported, with no sensor readings: {'; '.join(logged)}."
    return "Location history imported." if any(own.has_track for own, _ in new) else "Imported, with no readings."


def _checks(view: View, session: Session, files: Sequence[_FreshFile], names: dict[str, str]) -> list[Content]:
    """Return at most one line of each kind that needs a decision, or guards against a misread."""
    new = [(file.own, file.original) for file in files if file.own and not file.repeated]
    others = list(dict.fromkeys(person_id for file in files for person_id in file.others))
    guessed_days = [
        own.swappable_days
        for own, original in new
        if own.swappable_days and "date_order" in own.assumed and not original.options.date_order
    ]
    dates = None
    if guessed_days:
        days = days_text(min(days.first for days in guessed_days), max(days.last for days in guessed_days))
        dates = html.P([f"The dates were read as {days}. ", html.A("Not right?", href=view.link("/record"))])
    leaps = next((own.assumed["leaps"] for own, _ in new if "leaps" in own.assumed), None)
    doubted = [original.name for own, original in new if SLIGHT_DOUBT in own.placement.reason]
    namesakes = (namesake_offer(view, session, own) for own, _ in new)
    zones = (reread.zone_offer(session, original) for _, original in new)
    elsewhere = "Part of the upload went to:" if any(file.own for file in files) else "The upload went to:"
    return [
        html.P(f"{', '.join(doubted)}: {SLIGHT_DOUBT}") if doubted else None,
        dates,
        leaps and html.P(leaps),
        others and row(html.P(elsewhere), *_links(view, others, names, _LINKS_ON_THE_LINE)),
        *(next((offer for offer in offers if offer is not None), None) for offers in (namesakes, zones)),
    ]


def _details(view: View, file: _FreshFile, names: dict[str, str], *, with_undo: bool) -> Component:
    undo_button = with_undo and file.can_be_undone and form("undo-upload", file.original.id, "Remove this file")
    where = "It holds other people too, each in their own record:" if file.own else "It went to:"
    return stack(
        row(html.B(file.original.name), undo_button, className="apart"),
        file.repeated and html.P("It was imported before, so nothing changed."),
        *(file.own.details if file.own else ()),
        file.others and row(html.P(where), *_links(view, file.others, names, _LINKS_IN_DETAILS)),
    )


def _links(view: View, person_ids: Sequence[str], names: dict[str, str], limit: int) -> list[Content]:
    upload = {key: view.address.params.get(key) for key in ("imported", "repeated")}
    return [
        *(html.A(names[key], href=href("/overview", person=key, **upload)) for key in person_ids[:limit]),
        len(person_ids) > limit and html.A(f"and {len(person_ids) - limit:,} more", href="/patients"),
    ]


@action("undo-upload")
def undo_upload(file_ids: str, _: Fields) -> None:
    show_undone(undo.undo_upload(current_workspace(), *file_ids.split(",")), "The import was undone.")


@action("undo-step")
def undo_step(step_id: str, _: Fields) -> None:
    show_undone(undo.undo_step(current_workspace(), step_id), "Undone. The file is as it was before.")


def show_undone(person_ids: list[str], message: str) -> None:
    toast(message)
    navigate(href("/overview", person=person_ids[0]) if person_ids else "/")
