"""The Patients page: the worklist, most urgent first, and the clinic as a whole."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import dash_mantine_components as dmc
from dash import Input, dcc, hooks, html
from dash.development.base_component import Component

from ..analytics.targets import VERY_LOW
from ..analytics.triage import LARGE_DROP_POINTS, PERIODS_DAYS, VERY_LOWS_DAYS, TriageFlag
from ..analytics.units import Unit
from ..analytics.wording import count
from ..analytics.worklist import STANDING_LOW_DAYS, ReasonKind
from ..components.imports.questions import birth_date_field, entered_birth_date
from ..components.patient_list import Row, bare_row, patient_list, patient_row, with_misread_note
from ..components.text.worklist import DAMAGED_REASON, FLAG_NAMES, NOT_LIVE, reason_text, review_text
from ..components.ui.forms import field_id, form, menu
from ..components.ui.layout import Content, folded, heading, notice, quiet, row, stack, step, table, tabs
from ..data.store import STAFF, preferences, reviews
from ..server.authentication import current_workspace
from ..services import records
from ..services.clinic.triage import Line, triage_list
from ..services.clinic.worklist import NO_OWNER, ListChoice
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate
from .common.frame import unit_switch
from .common.list_choice import SILENT, choice_params, read_choice, record_link
from .common.view import Address, href
from .panels.upload import drop_zone
from .panels.upload_link import waiting_notice
from .panels.whole_clinic import clinic_goals, export_links

_PAGE_ROWS = 50
_PHONE_PX = 860  # As in the stylesheets.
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
    choice, today = read_choice(address.params), date.today()
    with workspace.reading() as session:
        unit, rights, staff = preferences.unit(session) or Unit.MGDL, session.rights, reviews.staff_names(session)
    lines, waiting = triage_list(workspace, choice.days, today)
    is_reviewer = reviews.may_review(rights)
    add_panel = is_reviewer and _add_panel(workspace, staff=rights.role in STAFF)
    if not (lines or waiting):
        hint = "Add your patients' sensor files. Whoever needs attention most comes first."
        return [heading("Patients", "", hint), add_panel]
    shows_goals = is_reviewer and address.params.get("show") == "clinic"
    params = choice_params(choice) | ({"show": "clinic"} if shows_goals else {})
    chosen = choice.among(lines, today)
    lead = "" if waiting or shows_goals or not is_reviewer else _lead(lines, today, choice.days, unit)
    top = [
        heading("Patients", f"Each patient's latest {choice.days} days. {NOT_LIVE}", lead),
        waiting_notice(workspace),
        waiting and _pending_notice(len(waiting)),
    ]
    controls = _controls(
        params,
        _tabs(params, lines, choice, today) if is_reviewer else None,
        _filters(params, lines, staff) if is_reviewer else None,
        days=choice.days,
        unit=unit,
        on_phone=address.width_px <= _PHONE_PX,
    )
    if shows_goals:
        return [*top, *controls, *clinic_goals(workspace, chosen, today, choice.days), export_links(choice)]
    last_page = max(0, len(chosen) - 1) // _PAGE_ROWS + 1
    page = next((number for number in range(1, last_page) if str(number) == address.params.get("page", "1")), last_page)
    rows = [
        _row(line, choice, unit, today) | (_review_cells(line, staff, unit, today) if is_reviewer else {})
        for line in chosen[(page - 1) * _PAGE_ROWS : page * _PAGE_ROWS]
    ]
    unranked = choice.among([Line(key, name, None) for key, name in waiting.items()], today) if choice.words else None
    names = waiting if unranked is None else {line.person_id: line.name for line in unranked}
    calculating = [bare_row(name, href("/overview", person=key), "Calculating") for key, name in names.items()]
    rows += calculating[:_PAGE_ROWS]
    return [
        *top,
        add_panel and folded("Add files or a patient", add_panel, className="card"),
        stack(
            *controls,
            patient_list(rows) if rows else html.P(_nobody_text(choice)),
            last_page > 1 and _pager(params, page, last_page),
            className="card",
        ),
        is_reviewer and export_links(choice),
        is_reviewer and _rules(choice.days),
    ]


def _link(params: Mapping[str, str], **changes: object) -> str:
    return href("/patients", **{**params, **changes})


def _nobody_text(choice: ListChoice) -> str:
    return "Nothing is new since the last reviews." if choice == ListChoice(choice.days) else "No patient here matches."


def _row(line: Line, choice: ListChoice, unit: Unit, today: date) -> Row:
    link = record_link(line, choice)
    if not line.summary:
        return bare_row(line.name, link, "Damaged" if line.damaged else "No readings")
    events = href("/events", person=line.person_id, days=choice_params(choice).get("days"))
    cells = patient_row(line.name, link, events, line.summary, unit, today, choice.days)
    return with_misread_note(cells) if line.reads_differently else cells


def _review_cells(line: Line, staff: Mapping[str, str], unit: Unit, today: date) -> Row:
    owner = staff.get(line.assignment.assigned_to or "")
    return {
        "reason": DAMAGED_REASON if line.damaged else reason_text(line.reason, line.summary, line.review, unit),
        "review": line.review and review_text(line.review, today),
        "assignment": " · ".join(filter(None, (owner, *line.assignment.tags))),
    }


def _controls(
    params: Mapping[str, str],
    views: Component | None,
    filters: Component | None,
    *,
    days: int,
    unit: Unit,
    on_phone: bool,
) -> list[Content]:
    """Lay out what stands above the list. A phone folds it away, unless a filter is hiding patients."""
    periods = (step(f"{length} days", _link(params, days=length), current=length == days) for length in PERIODS_DAYS)
    period_and_unit = row(*periods, unit_switch(unit))
    if not on_phone or filters is None:
        return [row(views, period_and_unit, className="apart list-controls"), filters]
    title = "Filters and period" if params.get("show") == "clinic" else "Search, filters and period"
    is_filtered = bool(params.keys() - {"show", "days"})
    return [views, folded(title, filters, period_and_unit, className="list-controls", is_open=is_filtered)]


def _tabs(params: Mapping[str, str], lines: Sequence[Line], choice: ListChoice, today: date) -> Component:
    new, everyone = (len(replace(choice, only_new=only, words="").among(lines, today)) for only in (True, False))
    titles = {None: f"To review ({new:,})", "all": f"All ({everyone:,})", "clinic": "Goals"}
    links = {title: _link(params, show=show, find=None) for show, title in titles.items()}
    return tabs("Views of the list", links, titles[params.get("show")])


def _filters(params: Mapping[str, str], lines: Sequence[Line], staff: Mapping[str, str]) -> Component:
    def filter_menu(title: str, any_label: str, labels: Mapping[str, str]) -> Component:
        name = title.lower()
        links = {_link(params, **{name: None}): any_label}
        links |= {_link(params, **{name: value}): label for value, label in labels.items()}
        links.setdefault(_link(params), params.get(name, ""))
        return menu(title, links, _link(params), comboboxProps={"width": "max-content", "position": "bottom-start"})

    flags = {flag.name.lower(): name for flag, name in FLAG_NAMES.items()} | {SILENT: "No recent data"}
    tags = {tag: tag for tag in sorted({tag for line in lines for tag in line.assignment.tags})}
    search = dmc.TextInput(
        id=field_id("find-patient", "own", "words"),
        value=params.get("find", ""),
        placeholder="Search everyone by name",
        inputProps={"type": "search", "aria-label": "Search everyone by name"},
        flex=1,
    )
    parts = [filter_menu("Flag", "Any flag", flags)]
    if staff:
        parts.append(filter_menu("Owner", "Any owner", {**staff, NO_OWNER: "No owner"}))
    if tags or "tag" in params:
        parts.append(filter_menu("Tag", "Any tag", tags))
    if params.get("show") != "clinic":
        parts.append(form("find-patient", "own", "Search", search))
    return html.Div(parts, className="list-filters")


def _pager(params: Mapping[str, str], page: int, last_page: int) -> Component:
    return row(
        step("Previous", _link(params, page=page - 1) if page > 1 else None, keep_scroll=False),
        quiet(f"Page {page} of {last_page}"),
        step("Next", _link(params, page=page + 1) if page < last_page else None, keep_scroll=False),
    )


def _lead(lines: Sequence[Line], today: date, days: int, unit: Unit) -> str:
    kinds = Counter(line.reason.kind for line in lines if line.reason)
    to_review = len(ListChoice(days).among(lines, today))
    sentences = [
        f"To review: {to_review:,} of {count(len(lines), 'patient')}." if to_review else "Nobody is left to review."
    ]
    if new_lows := kinds[ReasonKind.NEW_LOW]:
        sentences.append(f"{count(new_lows, 'patient')} had a new low under {VERY_LOW.text(unit)}.")
    if damaged := sum(line.damaged for line in lines):
        sentences.append(f"{count(damaged, 'damaged record')} could not be checked.")
    if misread := sum(line.reads_differently for line in lines):
        sentences.append(f"A file may have been misread in {count(misread, 'record')}.")
    silent = [
        line.summary
        for line in ListChoice(days, only_new=False, only_silent=True).among(lines, today)
        if not line.damaged
    ]
    if silent:
        sentences.append(f"{count(len(silent), 'patient')} had no readings in the last {days} days.")
    if lows := sum(bool(summary and summary.flags and summary.flags[0] <= TriageFlag.LOW) for summary in silent):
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
        html.P(
            "A patient is to review until someone marks them as reviewed. They come back at once with a new low of "
            "15 minutes under 54 mg/dL (3.0 mmol/L), even from a late file, if it lies in their latest "
            f"{VERY_LOWS_DAYS} days. They also come back with a new flag, with a low flag that still stands after "
            f"{STANDING_LOW_DAYS} days, on the date to look again, and when their readings stop."
        ),
        table(("Flag", "With standard targets"), [(FLAG_NAMES[flag], rule) for flag, rule in _RULES.items()]),
        quiet(
            "New lows come first, and then flagged patients, in this order. "
            f"Next are those with no readings in the last {days} days, or none at all, and then the rest. "
            "A row with Very low leaves out Low, and one with Very high leaves out High. "
            "A patient's own targets apply where they have them. Change is the change in time in range. "
            "The worst event is the deepest low or, if there was none, the most severe high. "
            "Excluded readings and readings with a doubtful date are left out."
        ),
        className="card",
    )


@action("find-patient")
def find_patient(_target: str, fields: Fields) -> None:
    navigate(params={"find": (fields.get("words") or "").strip() or None, "page": None})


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
