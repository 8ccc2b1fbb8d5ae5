"""The days behind a finding's factor: which had it, and when."""

from collections.abc import Sequence
from datetime import date

from dash import html
from dash.development.base_component import Component

from ...analytics.findings.finding import ComparedDay, FactorComparison
from ...analytics.findings.with_factors import FACTOR_WORDS
from ...analytics.report import Report
from ...analytics.therapy.factors import BEFORE_LOWS
from ...analytics.wording import count, day_text, days_text, duration
from ..ui.layout import LinkMaker, card, folded, table


def factor_evidence(comparison: FactorComparison, report: Report, link: LinkMaker) -> Component:
    episode = "Low" if comparison.factor in BEFORE_LOWS else "High"

    def days_table(days: Sequence[ComparedDay], time_heading: str) -> Component:
        rows = [
            [
                html.A(day_text(day.at, weekday=report.analysis.real_dates), href=link("/events", day=day.at.date())),
                f"{day.at:%H:%M}",
                html.B(_factor_time(day)) if day.factor_at else "None recorded",
            ]
            for day in reversed(days)
        ]
        return table(["Day", time_heading, FACTOR_WORDS[comparison.factor][1]], rows)

    with_factor = sum(day.factor_at is not None for day in comparison.others)
    return card(
        f"What came before, {days_text(comparison.period.first, comparison.period.last)}",
        days_table(comparison.episodes, f"{episode} from"),
        folded(
            f"The {count(len(comparison.others), 'other day')}, of which {with_factor or 'none'} had the same",
            days_table(comparison.others, "Compared at"),
        ),
        caption=f"Each other day is compared at the time of one of these {episode.lower()}s. Days whose log cannot "
        "tell are left out. That one thing followed another does not show why.",
    )


def factor_notes(comparison: FactorComparison) -> dict[date, str]:
    """Return a few words for each day on which the episode followed the factor."""
    name = FACTOR_WORDS[comparison.factor][1]
    return {day.day: f"{name} at {day.factor_at:%H:%M}" for day in comparison.episodes if day.factor_at}


def _factor_time(day: ComparedDay) -> str:
    at = day.factor_at or day.at
    return f"{at:%H:%M}, {duration((day.at - at).total_seconds() / 60)} before"
