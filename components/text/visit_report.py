"""What the PDF and the copied summary say of the person, the device, the change and the note's author."""

from ...analytics.change import MIN_DAYS
from ...analytics.history import Marker
from ...analytics.visit_report import VisitReport
from ...analytics.wording import day_text, days_text
from ..history.words import DIABETES_TYPES, THERAPIES
from .change import verdict_text
from .report import clinical_note

MISREAD = (
    "A file may have been misread: Glucoscope reads it differently today than when it was added. "
    "Check the record's files before relying on these figures."
)


def about_text(content: VisitReport) -> str:
    details, born = content.details, content.report.birth_date
    facts = [
        born and f"Born {born}",
        details.record_number and f"Record number {details.record_number}",
        details.diabetes_type and f"Diabetes: {DIABETES_TYPES[details.diabetes_type]}",
        details.therapy and f"Therapy: {THERAPIES[details.therapy]}",
        f"Due {day_text(details.due_date, year=True)}" if details.due_date else "",
    ]
    return " · ".join(filter(None, facts))


def device_text(content: VisitReport) -> str:
    device = f"Device: {', '.join(content.devices) or 'not named in the file'}"
    return f"{device} · Source: {', '.join(content.formats)}" if content.formats else device


def change_text(content: VisitReport) -> str:
    visit, report = content.since_last_visit or (None, content.report)
    now, before = (days_text(period.first, period.last) for period in (report.period, report.before.period))
    if not len(report.before.readings):
        return f"There are no readings from {before} to compare with."
    if not report.change:
        return f"There are too few readings to compare with {before}. It takes {MIN_DAYS} days in each period."
    verdict = verdict_text(report.change, report.unit)
    if visit:
        return f"Since the last visit, on {day_text(visit.day, year=True)} ({now} against {before}): {verdict}"
    return f"Compared with {before}: {verdict}"


def summary_text(content: VisitReport) -> str:
    """Return the text to paste into a chart: the figures, and then the assessment and plan as they were typed."""
    figures = clinical_note(content.report, caution=MISREAD if content.reads_differently else "")
    if not (visit := content.visit):
        return figures
    parts = [f"{label}: {text}" for label, text in parts_of(visit).items()]
    return "\n".join([figures, "", written_text(visit).replace("–", "-"), *parts])


def parts_of(visit: Marker | None) -> dict[str, str]:
    parts = {"Assessment": visit.assessment, "Plan": visit.plan} if visit else {}
    return {label: text for label, text in parts.items() if text.strip()}


def written_text(visit: Marker) -> str:
    """The author comes last, so that a name written from right to left leaves the dates in order."""
    about = f", reviewing {days_text(visit.period.first, visit.period.last)}" if visit.period else ""
    author = f" Written by {visit.author}" if visit.author else ""
    return f"Visit of {day_text(visit.day, year=True)}{about}.{author}"
