"""How far to trust the answer: how it is judged, its error rates, and a second opinion from this person's own SVM."""

import math

from dash import html
from dash.development.base_component import Component

from ...analytics.glucoprint.comparison import Comparison
from ...analytics.glucoprint.population import SimilarityVerdict
from ...analytics.wording import count, days_text
from ...components.glucoprint.history import likeness_text
from ...components.glucoprint.likeness import second_opinion_within
from ...components.ui.layout import card, columns, row, table
from ...services.glucoprint import SVM_JOB, SvmCheck
from ..common.job_panel import job_button
from .pair import Side, period_label


def verdict_card(a: Side, b: Side) -> Component:
    return card(
        "Better or worse",
        row(period_label(a), period_label(b), className="period-labels"),
        html.P(
            "A change is clear when it is larger than this person's ups and downs from day to day would explain: "
            "its 95% interval leaves out zero. “Unclear” does not mean unchanged, and more days narrow the interval."
        ),
        html.P(
            "The answer is never “better” if time below range rose by a point, or very low time rose past its goal, "
            "even where that could be chance."
        ),
        caption="It says what followed a date, and not why.",
    )


def certainty_cards(comparison: Comparison, a: Side, b: Side, pattern: str) -> Component:
    """`pattern` is the sentence on one record's two periods. Only two records are asked whether they are one person."""
    one_person, two_people = (
        f"about {count(max(1, round(100 * share)), 'time')} in 100"
        for share in (comparison.given_to_one, comparison.given_to_two)
    )
    figures = [
        ("Likeness, from −15 to +15", likeness_text(comparison.log_ratio)),
        ("One person's periods get this answer", one_person),
    ]
    if a.view is not b.view:
        figures += [("Two people's periods get this answer", two_people), _odds_row(comparison.log_ratio)]
    return columns(
        card(
            "The glucoprint",
            pattern and html.P(pattern),
            table(("For periods this long", "Result"), figures),
            caption="These rates were measured mostly in people with type 1 diabetes. No answer here is proof.",
        ),
        _second_opinion(comparison, a, b),
        className="halves",
    )


def methods_disagree(comparison: Comparison, a: Side, b: Side) -> bool:
    """Tell whether a second opinion was asked for, and is the opposite of the glucoprint's."""
    opposite = {True: SimilarityVerdict.UNLIKE, False: SimilarityVerdict.ALIKE, None: None}
    return comparison.verdict is opposite[SvmCheck(a.prints, a.period, b.prints, b.period).verdict()]


def _odds_row(log_ratio: float) -> tuple[str, str]:
    times = math.exp(abs(log_ratio))
    if times > 1000:
        odds = "over 1,000 to 1"
    else:
        odds = f"{times:.1f} to 1" if times < 10 else f"about {float(f'{times:.1g}'):,.0f} to 1"
    return "This method favours one person by" if log_ratio >= 0 else "This method favours two people by", odds


def _second_opinion(comparison: Comparison, a: Side, b: Side) -> Component | None:
    """Show the verdict of the person's SVM, or the button that starts its job. With too few windows, show neither."""
    check = SvmCheck(a.prints, a.period, b.prints, b.period)
    if not check.can_train:
        return None
    tested, name = b if check.within_one_record else a, b.view.person.name
    days, whose = days_text(tested.period.first, tested.period.last), tested.view.person.name
    if (fits := check.verdict()) is None:
        result = row(job_button(SVM_JOB, b.view.person.id, "Get a second opinion", check.job_arguments))
    elif check.within_one_record:
        result = html.B(second_opinion_within(comparison.verdict, days, fits=fits))
    elif fits:
        result = html.B(f"It takes {whose}'s readings of {days} for {name}'s.")
    else:
        result = html.B(f"It does not take {whose}'s readings of {days} for {name}'s.")
    return card(
        "A second opinion",
        html.P(f"Another method learns from {name}'s record, and says whether {days} fits it."),
        result,
        caption=f"It is a classifier (SVM), trained on {len(check.training_windows)} stretches of "
        f"{check.window_days} days.",
    )
