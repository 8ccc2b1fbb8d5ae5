"""The Overlay page: the days of a period, or of one finding, drawn over each other."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from ..analytics.findings.finding import LEAST_DAYS, Finding
from ..analytics.overlay import MEDIAN_STEP_MIN, Overlay, overlay_of_finding, overlay_of_period
from ..analytics.report import Report
from ..analytics.units import Unit
from ..analytics.wording import count
from ..components.glucose.factor_evidence import factor_evidence
from ..components.glucose.overlay import overlay_chart
from ..components.ui.layout import Content, answer, notice, quiet, stack, tabs
from .common.report import report_of
from .common.view import View


def layout(view: View) -> list[Content]:
    report = report_of(view)
    if not len(report.readings):
        return [answer(view.person.name, "Every reading of this period is excluded."), view.exclusion_notice()]
    key = view.address.params.get("finding")
    finding = next((finding for finding in report.findings if finding.key == key), None)
    overlay = overlay_of_finding(report, finding) if finding else overlay_of_period(report)
    comparison = finding.comparison if finding else None
    sentence = [html.B(f"{finding.title}. "), finding.evidence] if finding else _sentence(overlay, view.unit)
    return [
        key and not finding and notice(html.P("That finding does not show in this period, so every day is drawn.")),
        answer(view.person.name, sentence),
        _choices(view, report, finding),
        stack(overlay_chart(overlay, report, view.link, comparison), quiet(_caption(overlay)), className="card"),
        comparison and factor_evidence(comparison, report, view.link),
        view.exclusion_notice(),
    ]


def _noun(overlay: Overlay) -> str:
    return "night" if overlay.window.is_night else "day"


def _sentence(overlay: Overlay, unit: Unit) -> str:
    days, median_mgdl = count(len(overlay.days), _noun(overlay)), overlay.median_mgdl
    if overlay.days_in_all > len(overlay.days):
        days = f"the latest {days}"
    if np.isnan(median_mgdl).all():
        return (
            f"With readings on {days}, it is too soon to say what is usual: that takes {LEAST_DAYS} at the same hour."
        )
    lowest, highest = unit.text(np.nanmin(median_mgdl)), unit.text(np.nanmax(median_mgdl))
    if lowest == highest:
        return f"Over {days}, glucose usually stayed at {lowest}."
    low_at, high_at = (_clock(overlay, int(step)) for step in (np.nanargmin(median_mgdl), np.nanargmax(median_mgdl)))
    return (
        f"Over {days}, glucose was usually lowest around {low_at} ({lowest}) and highest around {high_at} ({highest})."
    )


def _clock(overlay: Overlay, step: int) -> str:
    hours, minutes = divmod(step * MEDIAN_STEP_MIN, 60)
    return f"{(overlay.window.from_hour + hours) % 24:02}:{minutes:02}"


def _choices(view: View, report: Report, chosen: Finding | None) -> Component | None:
    # A finding is about all days and hours, so it cannot be shown under a filter.
    if view.time_filter.is_on or not (report.findings or "finding" in view.address.params):
        return None
    hrefs = {"All days": view.link("/overlay", finding=None)}
    hrefs |= {finding.title: view.link("/overlay", finding=finding.key) for finding in report.findings}
    return tabs("Days to draw", hrefs, chosen.title if chosen else "All days")


def _caption(overlay: Overlay) -> str:
    noun, sentences = _noun(overlay), []
    if overlay.days_in_all > len(overlay.days):
        sentences.append(
            f"Only the latest {len(overlay.days)} of {count(overlay.days_in_all, noun)} are drawn; "
            "choose an earlier period to see the rest."
        )
    if overlay.others:
        sentences.append(f"Behind them, in grey: {count(len(overlay.others), f'other {noun}')} of this period.")
    return " ".join([*sentences, f"▼ marks a {noun} with a low reading, and ▼▼ one with a very low reading."])
