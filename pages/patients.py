"""The Patients page: the triage list, most urgent first."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

import dash_mantine_components as dmc
from dash import Input, dcc, hooks, html
from dash.development.base_component import Component

from ..analytics.triage import LARGE_DROP_POINTS, PERIODS_DAYS, TriageFlag
from ..analytics.units import Unit
from ..analytics.wording import count
from ..components.imports.questions import birth_date_field, entered_birth_date
from ..components.patient_list import FLAG_NAMES, bare_row, patient_list, patient_row, with_misread_note
from ..components.ui.forms import field_id, form
from ..components.ui.layout import Content, folded, heading, notice, quiet, row, stack, step, table
from ..data.store import STAFF, preferences
from ..server.authentication import current_workspace
from ..services import records
from ..services.clinic.triage import Line, triage_list
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate
from .common.frame import unit_switch
from .common.view import DEFAULT_DAYS, Address, href
from .panels.upload import drop_zone
from .panels.upload_link import waiting_notice

_RULES = {
    TriageFlag.VERY_LOW: "Over 1% of the time under 54 mg/dL (3.0 mmol/L)",
    TriageFlag.LOW: "Over 4% below range",
    TriageFlag.LARGE_DROP: f"Time in range fell by over {LARGE_DROP_POINTS:g} points from the period before",
    TriageFlag.VERY_HIGH: "Over 5% above 250 mg/dL (13.9 mmol/L)",
    TriageFlag.HIGH: "Over 25% above range",
    TriageFlag.LOW_WEAR: "The sensor measured under 70% of the time",
    TriageFlag.UNDER_GOAL: "Under 70% in range",
}


def layout(workspace: Workspace, address: Address) -> list[Content]:
    days = next((length for length in PERIODS_DAYS if str(length) == address.params.get("days")), DEFAULT_DAYS)
    with workspace.reading() as session:
        unit, rights = preferences.unit(session) or Unit.MGDL, session.rights
    today = date.today()
    lines, waiting = triage_list(workspace, days, today)
    add_panel = not rights.person_id and _add_panel(workspace, staff=rights.role in STAFF)
    if not (lines or waiting):
        hint = "Add your patients' sensor files. Whoever needs attention most comes first."
        return [heading("Patients", "", hint), add_panel]
    period = "" if days == DEFAULT_DAYS else f"&days={days}"
    rows = [bare_row(name, href("/overview", person=person_id), "Calculating") for person_id, name in waiting.items()]
    for line in lines:
        if line.summary:
            cells = patient_row(line.name, f"person={line.person_id}{period}", line.summary, unit, today, days)
            rows.append(with_misread_note(cells) if line.reads_differently else cells)
        elif line.damaged:
            rows.append(bare_row(line.name, href("/repair", person=line.person_id), "Damaged"))
        else:
            rows.append(bare_row(line.name, href("/record", person=line.person_id), "No readings"))
    periods = (
        step(f"{length} days", href("/patients", days=length), current=length == days) for length in PERIODS_DAYS
    )
    return [
        heading("Patients", f"Each patient's latest {days} days", "" if waiting else _lead(lines, today, days)),
        waiting_notice(workspace),
        waiting and _pending_notice(len(waiting)),
        add_panel and folded("Add files or a patient", add_panel, className="card"),
        stack(
            row(row(*periods), unit_switch(unit), className="apart list-controls"), patient_list(rows), className="card"
        ),
        _rules(days),
    ]


def _lead(lines: Sequence[Line], today: date, days: int) -> str:
    summaries = [line.summary for line in lines if line.summary]
    recent = [summary for summary in summaries if summary.is_recent(today, days)]
    first_flags = Counter(summary.flags[0] for summary in recent if summary.flags)
    sentences = ["Nobody with recent readings needs attention."] if recent and not first_flags else []
    if first_flags:
        kinds = ", ".join(f"{first_flags[flag]:,} {FLAG_NAMES[flag].lower()}" for flag in sorted(first_flags))
        sentences = [f"Needing attention: {first_flags.total():,} of {count(len(lines), 'patient')} ({kinds})."]
    if damaged := sum(line.damaged for line in lines):
        sentences.append(f"{count(damaged, 'damaged record')} could not be checked.")
    if misread := sum(line.reads_differently for line in lines):
        sentences.append(f"A file may have been misread in {count(misread, 'record')}.")
    if without_recent_data := len(lines) - len(recent) - damaged:
        lows = sum(
            bool(summary.flags) and summary.flags[0] <= TriageFlag.LOW
            for summary in summaries
            if not summary.is_recent(today, days)
        )
        sentences.append(f"{count(without_recent_data, 'patient')} had no readings in the last {days} days.")
        if lows:
            sentences.append(f"{lows:,} of them had too many lows before that.")
    return " ".join(sentences)


def _pending_notice(number: int) -> Component:
    text = f"The figures of {count(number, 'patient')} are still being calculated, so the order may change."
    return notice(html.P(text), dcc.Interval(id="patients-clock", interval=1500))


def _add_panel(workspace: Workspace, *, staff: bool) -> Component:
    takes = "You confirm whose each file is before it is stored"
    name = dmc.TextInput(id=field_id("new-patient", "own", "name"), label="Or start a record without a file", w=280)
    return stack(
        drop_zone(workspace, None, title="Drop your patients' files here", takes=takes, confirm=True),
        staff and form("new-patient", "own", "Add patient", name, birth_date_field("new-patient", "own")),
    )


def _rules(days: int) -> Component:
    return folded(
        "How the list is ordered",
        table(("Flag", "With standard targets"), [(FLAG_NAMES[flag], rule) for flag, rule in _RULES.items()]),
        quiet(
            f"Flagged patients come first, in this order. Next are those with no readings in the last {days} days. "
            "A patient's own targets apply where they have them. Change is the change in time in range. "
            "The worst event is the deepest low or, if there was none, the most severe high. "
            "Excluded readings and readings with a doubtful date are left out."
        ),
        className="card",
    )


@action("new-patient")
def new_patient(_target: str, fields: Fields) -> None:
    person_id = records.create(current_workspace(), fields.get("name") or "", entered_birth_date(fields))
    navigate(href("/record", person=person_id))


# Not while files are being added, which a redraw would interrupt.
hooks.clientside_callback(
    """() => {
        if (document.querySelector("body.busy, details[open] .dropzone")) return;
        glucoscope.go(location.href, {keepScroll: true, replace: true, idle: true});
    }""",
    Input("patients-clock", "n_intervals"),
    prevent_initial_call=True,
)
