"""How far to trust the answer: its error rates, and a second opinion from this person's own SVM."""

import math

from dash import html
from dash.development.base_component import Component

from ...analytics.glucoprint.comparison import Comparison
from ...analytics.wording import count, days_text
from ...components.glucoprint.history import similarity_text
from ...components.ui.layout import card, columns, row, table
from ...services.glucoprint import SVM_JOB, SvmCheck
from ..common.job_panel import job_button
from .pair import Side


def certainty_cards(comparison: Comparison, a: Side, b: Side) -> Component:
    one_person, two_people = (
        f"about {count(max(1, round(100 * share)), 'time')} in 100"
        for share in (comparison.given_to_one, comparison.given_to_two)
    )
    figures = [
        ("One person's periods get this answer", one_person),
        ("Two people's periods get this answer", two_people),
        ("Similarity, from 0 to 1", similarity_text(comparison.log_ratio)),
        _odds_row(comparison.log_ratio),
    ]
    return columns(
        card(
            "Are these one person's readings?",
            table(("For periods this long", "Result"), figures),
            caption="These rates were measured mostly in people with type 1 diabetes. No answer here is proof.",
        ),
        _second_opinion(a, b),
        className="halves",
    )


def _odds_row(log_ratio: float) -> tuple[str, str]:
    times = math.exp(abs(log_ratio))
    if times > 1000:
        odds = "over 1,000 to 1"
    else:
        odds = f"{times:.1f} to 1" if times < 10 else f"about {float(f'{times:.1g}'):,.0f} to 1"
    return "The readings favour one person by" if log_ratio >= 0 else "The readings favour two people by", odds


def _second_opinion(a: Side, b: Side) -> Component | None:
    """Show the verdict of the person's SVM, or the button that starts its job. With too few windows, show neither."""
    check = SvmCheck(a.prints, a.period, b.prints, b.period)
    if not check.can_train:
        return None
    tested, name = b if check.within_one_record else a, b.view.person.name
    days = days_text(tested.period.first, tested.period.last)
    letter = "B" if check.within_one_record else "A"
    whose = tested.view.person.name
    match check.verdict(), check.within_one_record:
        case None, _:
            result = row(job_button(SVM_JOB, b.view.person.id, "Get a second opinion", check.job_arguments))
        case True, True:
            result = html.B(f"It recognises {days} as {name}'s.")
        case False, True:
            result = html.B(f"It does not recognise {days} as {name}'s.")
        case True, False:
            result = html.B(f"It takes {whose}'s readings of {days} for {name}'s.")
        case _:
            result = html.B(f"It does not take {whose}'s readings of {days} for {name}'s.")
    return card(
        "A second opinion",
        html.P(f"Another method learns from {name}'s record, and says whether period {letter} fits it."),
        result,
        caption=f"It is a classifier (SVM), trained on {len(check.training_windows)} stretches of "
        f"{check.window_days} days.",
    )
