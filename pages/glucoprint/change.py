"""Did it help? The cards on the measures, the two profiles, findings, and insulin and meals."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from ...analytics.change import Change, ChangedHour
from ...analytics.errors import NotEnoughDataError
from ...analytics.findings.finding import LEAST_DAYS, Finding
from ...analytics.metrics.profile import glucose_profile
from ...analytics.therapy.meal_groups import by_sitting
from ...analytics.therapy.meal_review import MealReview
from ...components.glucoprint.change import (
    findings_list,
    hours_sentence,
    meal_rows,
    measures_table,
    profile_charts,
    therapy_rows,
)
from ...components.glucoprint.comparison import profiles_table
from ...components.glucose.agp import profile_key
from ...components.ui.layout import Content, card, columns, folded, notice, present, quiet, stack, table
from ..common.view import View
from .pair import Side, period_label

_LEAST_DAYS_FOR_FINDINGS = 7  # In fewer, a finding may be missing for want of days.


def change_cards(view: View, a: Side, b: Side, change: Change) -> list[Content]:
    hours = b.prints.changed_hours(a.period, b.period)
    further = present([_findings(a, b), _insulin_and_meals(a, b)])
    return [
        _sensors_notice(a, b),
        stack(measures_table(change, view.unit), *profiles(view, a, b, hours), className="card"),
        further and columns(*further, className="halves"),
    ]


def profiles(view: View, a: Side, b: Side, hours: Sequence[ChangedHour] | None) -> list[Content]:
    """Draw the two AGPs. `hours` is None where no change was looked for."""
    try:
        curves = [glucose_profile(side.prints.within(side.period)) for side in (a, b)]
    except NotEnoughDataError as error:
        return [period_label(a), period_label(b), quiet(str(error))]
    charts = profile_charts(curves, hours or (), view.person.targets, view.unit)
    return [
        columns(
            *(stack(period_label(side), drawn) for side, drawn in zip((a, b), charts, strict=True)),
            className="two-profiles",
        ),
        hours is not None and html.P(hours_sentence(hours)),
        profile_key(marked="Hours that changed" if hours else ""),
        folded(f"Both profiles in numbers ({view.unit.value})", profiles_table(curves, (a.name, b.name), view.unit)),
    ]


def _sensors_notice(a: Side, b: Side) -> Component | None:
    before, after = (side.prints.sensor(side.period) for side in (a, b))
    if before.interval_min != after.interval_min:
        found = (
            f"These periods used different sensors: a reading every {before.interval_min} minutes before, "
            f"and every {after.interval_min} after."
        )
    elif before.source != after.source:
        found = (
            f"These periods may have used different sensors: the files are from {before.source}, then {after.source}."
        )
    else:
        return None
    return notice(html.P(f"{found} Sensors read differently, which can account for part of a change."))


def _findings(a: Side, b: Side) -> Component | None:
    if min(side.report.days_with_readings for side in (a, b)) < _LEAST_DAYS_FOR_FINDINGS:
        return None
    before, after = _own_findings(a), _own_findings(b)
    groups = findings_list(
        {
            "New": [entry for key, entry in after.items() if key not in before],
            "No longer seen": [entry for key, entry in before.items() if key not in after],
            "Still there": [entry for key, entry in after.items() if key in before],
        }
    )
    caption = "A finding near its threshold can come and go by chance."
    return card("Findings that came and went", *groups, caption=caption) if groups else None


def _own_findings(side: Side) -> dict[str, tuple[Finding, str]]:
    """Return findings and their addresses by key, without those that rest on another period."""
    return {
        finding.key: (finding, side.link("/overlay", finding=finding.key))
        for finding in side.report.findings
        if not finding.key.startswith("change_") and (not finding.factor or len(finding.days) >= LEAST_DAYS)
    }


def _insulin_and_meals(a: Side, b: Side) -> Component | None:
    before, after = (MealReview(side.view.analysis, side.period) for side in (a, b))
    logged, meals = therapy_rows(a.report.therapy, b.report.therapy), []
    if before.is_inferred == after.is_inferred:  # Likely meals leave out gentle ones, so they rise more than logged.
        meals = meal_rows(by_sitting(before.meals), by_sitting(after.meals), b.view.unit)
    if not logged and not meals:
        return None
    return card(
        "Insulin and meals" if a.report.therapy.insulin_days or b.report.therapy.insulin_days else "Meals",
        table(("Measure", a.name, b.name), [*logged, *meals]),
        meals and after.is_inferred and quiet("These are likely meals, found from rises in glucose."),
        caption="These differences are not tested against chance.",
    )
