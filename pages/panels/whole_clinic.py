"""The Patients page's tab on the clinic as a whole, and the two tables that staff export."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from dash import html
from dash.development.base_component import Component

from ...analytics.clinic_goals import LEAST_DAYS_IN_MONTH, GoalShare
from ...analytics.metrics.wear import ENOUGH_WEAR_PCT
from ...analytics.units import Unit
from ...analytics.wording import count
from ...components.text.worklist import FLAG_NAMES, reason_text
from ...components.ui.layout import Content, card, row, table
from ...data.exports.spreadsheets import Cell, csv_file, sheet_of
from ...data.store import preferences, reviews
from ...services.clinic import whole_clinic
from ...services.clinic.triage import Line, triage_list
from ...services.clinic.worklist import ListChoice
from ...services.workspace import Workspace
from ..common.downloads import Download, clinic_download
from ..common.list_choice import choice_params, read_choice
from ..common.view import Address, href

_GOALS = ("In-range goal", "Low goal", "Very-low goal", "High goal", "Very-high goal")
_LIST_COLUMNS = (
    *("patient", "record_id", "reason", "finding", "flags", "period_days", "last_data"),
    *("very_low_pct", "low_pct", "in_range_pct", "high_pct", "very_high_pct", "change_points", "wear_pct", "targets"),
    *("owner", "tags", "reviewed_on", "reviewed_by", "contact_note", "look_again", "remark"),
)


def clinic_goals(workspace: Workspace, lines: Sequence[Line], today: date, days: int) -> list[Content]:
    by_tag, by_month = whole_clinic.goals_by_tag(lines, today, days), whole_clinic.goals_by_month(workspace, lines)
    lead = "Nobody has enough recent readings to judge their goals."
    if by_tag:
        met, judged = by_tag[""][0].met, count(by_tag[""][0].judged, "patient")
        lead = f"Meeting their goal for time in range: {met:,} of {judged} with enough recent readings."
    return [
        html.P(lead, className="lead"),
        by_month
        and card(
            "Patients meeting each goal, by month",
            _shares_table("Month", {f"{month:%b %Y}": shares for month, shares in by_month.items()}),
            caption=f"Each is judged by their own targets as they are today, in months with readings on at least "
            f"{LEAST_DAYS_IN_MONTH} days. The patients differ from month to month.",
        ),
        by_tag
        and card(
            "By tag",
            _shares_table("Tag", {tag or "Everyone": shares for tag, shares in by_tag.items()}),
            caption=f"Each patient's latest {days} days, if they are recent and have {ENOUGH_WEAR_PCT:g}% wear. "
            "Tags are set under Review, on a patient's overview.",
        ),
    ]


def _shares_table(title: str, groups: Mapping[str, Sequence[GoalShare]]) -> Component:
    return table((title, *_GOALS), [(name, *map(_share, shares)) for name, shares in groups.items()], wrap=False)


def _share(share: GoalShare) -> Content:
    if not share.judged:
        return "–"
    text = f"{share.met / share.judged:.0%}"
    bar = html.Div(html.Span(style={"width": text}), className="goal-bar")
    return html.Div([html.B(text), html.Span(f" {share.met:,} of {share.judged:,}", className="quiet"), bar])


def export_links(choice: ListChoice) -> Component:
    labels = {"patient-list": "Export this list (CSV)", "monthly-table": "Export days and reviews by month (CSV)"}
    params = choice_params(choice)
    return row(
        *(
            html.A(label, href=href(f"/download/clinic/{kind}", **params), className="step")
            for kind, label in labels.items()
        )
    )


@clinic_download("patient-list")
def list_file(workspace: Workspace, address: Address) -> Download:
    choice, today = read_choice(address.params), date.today()
    lines, waiting = triage_list(workspace, choice.days, today)
    lines = choice.among(lines, today)
    whole_clinic.note_export(workspace, "patient-list", [*waiting, *(line.person_id for line in lines)])
    with workspace.reading() as session:
        unit, staff = preferences.unit(session) or Unit.MGDL, reviews.staff_names(session)
    rows = [_list_row(line, staff, unit, choice.days) for line in lines]
    rows += [{"patient": name, "record_id": key, "remark": "Not calculated"} for key, name in waiting.items()]
    return Download(f"Patients {today}.csv", "text/csv", csv_file(sheet_of(rows, _LIST_COLUMNS)))


def _list_row(line: Line, staff: Mapping[str, str], unit: Unit, days: int) -> dict[str, Cell]:
    cells: dict[str, Cell] = {
        "patient": line.name,
        "record_id": line.person_id,
        "reason": "Damaged." if line.damaged else reason_text(line.reason, line.summary, line.review, unit),
        "owner": staff.get(line.assignment.assigned_to or ""),
        "tags": ", ".join(line.assignment.tags),
        "remark": "A file may have been misread" if line.reads_differently else "",
    }
    if summary := line.summary:
        cells |= {name: round(share, 2) for name, share in vars(summary.ranges).items()}
        cells |= {
            "finding": summary.finding,
            "flags": ", ".join(FLAG_NAMES[flag] for flag in summary.flags),
            "period_days": days,
            "last_data": summary.last.date(),
            "change_points": summary.change_points and round(summary.change_points, 2),
            "wear_pct": round(summary.wear_pct, 2),
            "targets": summary.targets,
        }
    if review := line.review:
        cells |= {"reviewed_on": review.day, "reviewed_by": review.reviewer_name}
        cells |= {"contact_note": review.note, "look_again": review.look_again}
    return cells


@clinic_download("monthly-table")
def monthly_file(workspace: Workspace, address: Address) -> Download:
    """The filters apply, but patients with nothing new are in it too: theirs are the reviews that it counts."""
    choice, today = replace(read_choice(address.params), only_new=False), date.today()
    lines, waiting = triage_list(workspace, choice.days, today)
    names = {line.person_id: line.name for line in choice.among(lines, today)} | waiting
    whole_clinic.note_export(workspace, "monthly-table", names)
    content = csv_file(whole_clinic.monthly_sheet(workspace, names))
    return Download(f"Days and reviews by month {today}.csv", "text/csv", content)
