"""Reviewing a patient from within their record: the note, the next patient, a drafted message, owner and tags."""

from collections.abc import Mapping
from datetime import date
from urllib.parse import parse_qsl

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.report import Report
from ...analytics.targets import VERY_LOW
from ...analytics.triage import very_lows
from ...analytics.wording import moment_text
from ...analytics.worklist import Review, unseen_lows
from ...components.text.worklist import patient_message, review_text
from ...components.ui.forms import button, choice, field_id, form
from ...components.ui.layout import folded, present, quiet, row
from ...components.ui.widgets import CopyButton
from ...data.store import STAFF, reviews
from ...server.authentication import current_workspace
from ...services.clinic import worklist
from ..common.actions import Fields, action, navigate, toast
from ..common.list_choice import CARRIED_IN, choice_params, read_choice, record_link
from ..common.view import View, href

_EARLIER_SHOWN = 20
_NEW_LOWS_SHOWN = 10


def review_panel(view: View, report: Report | None = None) -> Component | None:
    """Staff always get it. Without accounts, only someone who came from the list is working through patients."""
    rights, person_id, carried = view.workspace.rights, view.person.id, view.address.params.get(CARRIED_IN, "")
    if not (reviews.may_review(rights) and (rights.role in STAFF or carried)):
        return None
    with view.workspace.reading() as session:
        past, staff = reviews.of_person(session, person_id), reviews.staff_names(session)
        assignment = reviews.assignments(session.limited_to([person_id])).get(person_id, reviews.Assignment())
    new_lows = _new_lows(view, past[0]) if past else None
    # A date that is still to come is offered again, so that a review in between does not drop it.
    planned = str(past[0].look_again) if past and past[0].look_again and past[0].look_again > date.today() else ""
    hidden = {"stamp": worklist.lows_stamp(view.analysis), "list": carried, "planned": planned}
    is_done = bool(past) and past[0].day == date.today() and new_lows is None
    fields = row(
        dmc.TextInput(
            id=field_id("review", person_id, "note"), label="Contact note (optional)", value="", className="review-note"
        ),
        dmc.TextInput(
            id=field_id("review", person_id, "again"), label="Look again on", value=planned, inputProps={"type": "date"}
        ),
        *(
            dmc.TextInput(id=field_id("review", person_id, key), value=text, display="none")
            for key, text in hidden.items()
        ),
        button("Mark reviewed", "review", person_id, primary=not is_done),
        button("Next patient", "next-patient", person_id, primary=is_done),
        className="fields",
    )
    parts = [
        row(html.H2("Review"), quiet("Only staff see this."), className="apart"),
        _review_line(past[0]) if past else None,
        new_lows,
        fields,
        *(
            html.P(id={"error": name, "target": person_id}, className="error", role="alert")
            for name in ("review", "next-patient")
        ),
        row(
            _message(report.whole) if report else None,
            _assignment(person_id, assignment, staff),
            len(past) > 1 and folded("Earlier reviews", *map(_review_line, past[1 : _EARLIER_SHOWN + 1])),
            className="review-folds",
        ),
    ]
    return html.Section(present(parts), className="card stack review")


def _review_line(review: Review) -> Component:
    return html.P(present([review_text(review, date.today()), " ", review.note and html.Q(review.note)]))


def _new_lows(view: View, review: Review) -> Component | None:
    """Link to each low that a review is about to count as seen. One from a late file may lie outside the period."""
    lows = unseen_lows(very_lows(view.analysis), review.seen.very_lows)[::-1]
    links = [
        html.A(moment_text(low.start), href=view.link("/events", days="all", day=low.start.date()))
        for low in lows[:_NEW_LOWS_SHOWN]
    ]
    title = html.B(f"New lows under {VERY_LOW.text(view.unit)} since that review ({len(lows)}):")
    return row(title, *links) if lows else None


def _message(report: Report) -> Component:
    text = patient_message(report)
    return folded(
        "Message to the patient",
        html.P(text, className="review-message"),
        row(CopyButton(text=text, label="Copy message"), quiet("A draft to edit. Glucoscope sends nothing.")),
    )


def _assignment(person_id: str, assignment: reviews.Assignment, staff: Mapping[str, str]) -> Component:
    owners, owner = {worklist.NO_OWNER: "Nobody", **staff}, assignment.assigned_to or worklist.NO_OWNER
    fields = [choice(field_id("assign", person_id, "owner"), "Owner", owners, owner)] if staff else []
    tags = ", ".join(assignment.tags)
    fields.append(dmc.TextInput(id=field_id("assign", person_id, "tags"), label="Tags, with commas", value=tags, w=250))
    return folded("Owner and tags" if staff else "Tags", form("assign", person_id, "Save", *fields))


@action("review")
def mark_reviewed(person_id: str, fields: Fields) -> None:
    try:
        look_again = date.fromisoformat(fields["again"]) if fields.get("again") else None
    except ValueError as error:
        raise GlucoscopeError("Give a whole date to look again, or none.") from error
    stamp, note = fields.get("stamp") or "", fields.get("note") or ""
    worklist.mark_reviewed(current_workspace(), person_id, date.today(), stamp=stamp, note=note, look_again=look_again)
    navigate()


@action("next-patient", with_fields_of=["review"])
def next_patient(person_id: str, fields: Fields) -> None:
    if fields.get("note") or (fields.get("again") or "") != (fields.get("planned") or ""):
        raise GlucoscopeError("What you typed is not saved yet. Choose Mark reviewed, or clear it.")
    chosen = read_choice(dict(parse_qsl(fields.get("list") or "")))
    if line := worklist.next_patient(current_workspace(), person_id, chosen, date.today()):
        navigate(record_link(line, chosen))
    else:
        toast("That was the last patient on this list.")
        navigate(href("/patients", **choice_params(chosen)))


@action("assign")
def assign(person_id: str, fields: Fields) -> None:
    owner = None if fields.get("owner") == worklist.NO_OWNER else fields.get("owner")
    worklist.assign(current_workspace(), person_id, owner, (fields.get("tags") or "").split(","))
    toast("Saved.")
    navigate()
