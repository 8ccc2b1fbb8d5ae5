"""The report of a view, which the overview and the export page share."""

from dash.development.base_component import Component

from ...analytics.report import Report
from ...components.text.report import clinical_note
from ...components.ui.widgets import CopyButton
from .view import View


def report_of(view: View) -> Report:
    view.require_readings()

    def build() -> Report:
        report = Report(view.person.name, view.analysis, view.period, view.unit)
        _ = report.readings  # The cache measures an entry's size once, so compute its largest part first.
        return report

    return view.workspace.cached(view.record, ("report", view.period, view.unit), build)


def copy_button(report: Report) -> Component:
    return CopyButton(text=clinical_note(report), label="Copy summary")
