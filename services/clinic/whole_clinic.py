"""The clinic as a whole: how many patients meet each goal, and the tables that staff export."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from ...analytics.clinic_goals import GoalShare, GoalsMet, goal_shares
from ...data.exports.spreadsheets import Sheet, sheet_of
from ...data.store import audit, reviews, summaries
from ..workspace import Workspace
from .triage import Line

_MONTHS_SHOWN = 12
_MONTHLY_COLUMNS = ("patient", "record_id", "month", "days_with_data", "reviews", "remark")


def goals_by_month(workspace: Workspace, lines: Sequence[Line]) -> dict[date, list[GoalShare]]:
    """Return the latest months in which any of these patients' goals could be judged, newest first."""
    with workspace.reading() as session:
        months = summaries.months_of_everyone(session)
    by_month: dict[date, list[GoalsMet]] = defaultdict(list)
    for line in lines:
        for month in months.get(line.person_id, ()):
            if _is_judged(month.goals_met):
                by_month[month.first_day].append(month.goals_met)
    return {month: goal_shares(by_month[month]) for month in sorted(by_month, reverse=True)[:_MONTHS_SHOWN]}


def goals_by_tag(lines: Sequence[Line], today: date, days: int) -> dict[str, list[GoalShare]]:
    """Return the shares among patients with enough recent data: everyone's under "", and then each tag's."""
    by_tag: dict[str, list[GoalsMet]] = defaultdict(list)
    for line in lines:
        if line.summary and line.summary.is_recent(today, days) and _is_judged(line.summary.goals_met):
            for tag in ("", *line.assignment.tags):
                by_tag[tag].append(line.summary.goals_met)
    return {tag: goal_shares(by_tag[tag]) for tag in sorted(by_tag)}


def _is_judged(goals: GoalsMet) -> bool:
    return any(met is not None for met in goals)


def monthly_sheet(workspace: Workspace, names: dict[str, str]) -> Sheet:
    """Return a row for each of these patients' months with data or a review. Days that are not known stay empty."""
    with workspace.reading() as session:
        months, review_counts = summaries.months_of_everyone(session), reviews.by_month(session)
    rows: list[dict[str, object]] = []
    for person_id, name in sorted(names.items(), key=lambda item: item[1]):
        is_known, reviewed = person_id in months, review_counts.get(person_id, Counter())
        days = {month.first_day: month.days_with_data for month in months.get(person_id, ())}
        patient = {"patient": name, "record_id": person_id, "remark": "" if is_known else "Not calculated"}
        rows += [
            {
                **patient,
                "month": f"{month:%Y-%m}",
                "days_with_data": days.get(month, 0) if is_known else None,
                "reviews": reviewed[month],
            }
            for month in sorted({*days, *reviewed})
        ] or [{**patient, "remark": patient["remark"] or "No readings"}]
    return sheet_of(rows, _MONTHLY_COLUMNS)


def note_export(workspace: Workspace, kind: str, person_ids: Collection[str]) -> None:
    """Log a table as an export of each record in it. Only staff may export one."""
    with workspace.reading() as session:
        reviews.require_reviewer(session)
        entries = audit.compose(session, "exported", list(person_ids), f"{kind}, no places")
    if entries:
        workspace.audit_queue.write(entries)
