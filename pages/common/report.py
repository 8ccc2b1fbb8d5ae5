"""The report of a view, which the overview, the overlay and the export page share."""

from ...analytics.errors import NotEnoughDataError
from ...analytics.report import FilteredReport, Report
from .view import View


def report_of(view: View) -> Report:
    """Return the report of the view's period, under its filter if one is on."""
    view.require_readings()

    def build() -> Report:
        report = Report(view.person.name, view.analysis, view.period, view.unit, earlier=view.period_before)
        _ = report.readings  # The cache measures an entry's size once, so compute its largest part first.
        return report

    whole = view.workspace.cached(view.record, ("report", view.period, view.period_before, view.unit), build)
    if not view.time_filter.is_on or not len(whole.readings):
        return whole
    if not len((report := FilteredReport.of(whole, view.time_filter)).readings):
        raise NotEnoughDataError("This period has no readings on the chosen days and hours.")
    return report
