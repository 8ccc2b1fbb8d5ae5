"""The summary for a clinical note, which the overview and the export page offer to copy."""

from dash.development.base_component import Component

from ...analytics.report import Report
from ...analytics.visit_report import VisitReport
from ...components.text.visit_report import summary_text
from ...components.ui.widgets import CopyButton
from .view import View


def summary_of(view: View, report: Report) -> str:
    """Return the unfiltered summary, with the assessment and plan if this user may read them."""
    markers = list(view.markers.values())
    return summary_text(VisitReport(report.whole, markers=markers, reads_differently=view.record.reads_differently))


def copy_button(summary: str) -> Component:
    return CopyButton(text=summary, label="Copy summary")
