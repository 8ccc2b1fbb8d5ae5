"""The glucoprint page: how alike are two periods, and what differs?"""

from dash import html
from dash.development.base_component import Component

from ...analytics.glucoprint.comparison import Comparison, Portrait, compare
from ...analytics.glucoprint.features import LEAST_DAYS
from ...analytics.glucoprint.population import SimilarityVerdict
from ...analytics.wording import count, days_text
from ...components.glucoprint.comparison import (
    differences_table,
    period_badge,
    profiles_chart,
    profiles_table,
    ridges_chart,
    ridges_table,
)
from ...components.ui.layout import Content, answer, card, columns, folded, quiet, row, stack, tabs
from ...data.models.glucoprint import population
from ...services.glucoprint import Glucoprints
from ..common.view import View
from .certainty import certainty_cards
from .history import change_sentence, history_cards
from .links import Tab, page_link, pair_link, requested_tab
from .pair import Side, overlap, pair_form, sides
from .research_export import research_card

_FIRST_DIFFERENCES = 3
_CLEAR_DIFFERENCE_SDS = 3.0  # Among 40 features, chance seldom takes one this far.
_TITLES = {Tab.COMPARE: "Compare", Tab.HISTORY: "Over time", Tab.SURE: "How sure is this?", Tab.RESEARCH: "Research"}
_HISTORY_DETAIL = "This looks at the whole record, whichever period is chosen."
_RESEARCH_SENTENCE = "You can give these readings to a study, without a name on them."
_RESEARCH_DETAIL = "First see how easily they could be traced back."
_VERDICTS = {
    SimilarityVerdict.ALIKE: "These two periods are alike, as one person's usually are.",
    SimilarityVerdict.UNCLEAR: "These two periods are only partly alike.",
    SimilarityVerdict.UNLIKE: "These two periods differ more than one person's usually do.",
}


def layout(view: View) -> list[Content]:
    tab = requested_tab(view)
    if tab is Tab.HISTORY:
        sentence, detail, cards = change_sentence(view), _HISTORY_DETAIL, history_cards(view)
    elif tab is Tab.RESEARCH:
        sentence, detail, cards = _RESEARCH_SENTENCE, _RESEARCH_DETAIL, [research_card(view)]
    else:
        sentence, detail, cards = _pair(view, tab)
    links = {title: page_link(view, show=name) for name, title in _TITLES.items()}
    return [
        stack(answer(view.person.name, sentence), html.P(detail), className="likeness"),
        html.Div(tabs("Views of the glucoprint", links, _TITLES[tab]), className="glucoprint-tabs"),
        *cards,
    ]


def _pair(view: View, tab: Tab) -> tuple[str, str, list[Content]]:
    """Return the answer on the two periods, a line of detail, and the tab's cards."""
    a, b = sides(view)
    first, second = a.prints.portrait(a.period), b.prints.portrait(b.period)
    if isinstance(first, str) or isinstance(second, str):
        advice = "Six days of readings give a first answer, and four weeks a good one."
        return (
            "These two periods cannot be compared yet.",
            advice,
            _unanswered(view, a, b, _too_few(view, first, second)),
        )
    if overlap(a, b):
        advice = "They would look alike for that alone. Choose periods that do not overlap."
        return "These two periods cannot be compared: they share some readings.", advice, _unanswered(view, a, b, [])
    comparison = compare(population(), first, second)
    if tab is Tab.SURE:
        cards = [_period_labels(a, b), certainty_cards(comparison, a, b)]
    else:
        cards = [
            _pictures(view, a, b, first, second),
            _differences_card(view, comparison, one_record=a.view is b.view),
            pair_form(view, a, b, is_open=False),
        ]
    return _VERDICTS[comparison.verdict], _clearest_difference(view, comparison, a, b), cards


def _unanswered(view: View, a: Side, b: Side, reasons: list[Content]) -> list[Content]:
    why = stack(_period_labels(a, b), *reasons, _latest_change(view), className="card")
    return [why, pair_form(view, a, b, is_open=True)]


def _too_few(view: View, first: Portrait | str, second: Portrait | str) -> list[Content]:
    reasons = [
        html.P(f"Period {name}: {reason}") for name, reason in (("A", first), ("B", second)) if isinstance(reason, str)
    ]
    add_file = not view.person.sample and html.A(
        "Add a file to this record", href=view.link("/", **{"for": view.person.id})
    )
    return [*reasons, add_file]


def _clearest_difference(view: View, comparison: Comparison, a: Side, b: Side) -> str:
    """Name a large difference, so that "alike" is not read as "nothing has changed"."""
    if not (differences := comparison.differences) or differences[0].sds < _CLEAR_DIFFERENCE_SDS:
        return "No single measure, such as time in range, stands out as different."
    top, unit = differences[0], view.unit
    if a.view is b.view and a.period.first < b.period.first:
        return top.sentence(unit)
    return f"{top.label(unit)} was {top.text(top.earlier, unit)} in A and {top.text(top.later, unit)} in B."


def _latest_change(view: View) -> Component | None:
    if not (changes := Glucoprints(view.workspace, view.record).changes()):
        return None
    link = html.A("Compare before and after", href=pair_link(view, changes[-1].before, changes[-1].after))
    return html.P([change_sentence(view), " ", link])


def _period_labels(a: Side, b: Side) -> Component:
    def label(letter: str, side: Side) -> Component:
        measured = side.prints.days().within(side.period).measured_days
        amount = f"{measured:.1f} days" if measured >= LEAST_DAYS else count(int(measured * 24), "hour")
        days = days_text(side.period.first, side.period.last)
        return row(
            period_badge(letter),
            html.Span(days if a.view is b.view else f"{side.view.person.name}, {days}"),
            quiet(f"{amount} measured. {side.view.excluded_text(side.period)}"),
        )

    return row(label("A", a), label("B", b), className="period-labels")


def _pictures(view: View, a: Side, b: Side, first: Portrait, second: Portrait) -> Component:
    unit, profiles, ridges = view.unit, (first.profile_mgdl, second.profile_mgdl), (first.ridges, second.ridges)
    return stack(
        _period_labels(a, b),
        columns(
            stack(
                html.H2(f"A typical day ({unit.value})"),
                profiles_chart(profiles, view.person.targets, unit, narrow=view.narrow),
                quiet(
                    "A is dashed and B is solid. Half of readings lie in the shade, and 9 in 10 between the thin lines."
                ),
            ),
            stack(
                html.H2("The glucoprints"),
                ridges_chart(ridges, narrow=view.narrow),
                quiet(
                    "A day runs round the clock. The rings bulge where glucose is higher, varies more, rises faster "
                    "or falls faster. Alike periods run close together."
                ),
            ),
            className="halves",
        ),
        _latest_change(view),
        folded(
            f"Both charts in numbers ({unit.value})",
            profiles_table(profiles, unit),
            ridges_table(ridges, unit),
            quiet(f"Rising and falling are in {unit.value} an hour."),
        ),
        className="card",
    )


def _differences_card(view: View, comparison: Comparison, *, one_record: bool) -> Component:
    differences, unit = comparison.differences, view.unit
    match sum(difference.unusual for difference in differences):
        case 0:
            summary = "Every measure is within one person's usual ups and downs."
        case 1:
            summary = "One measure differs more than usual. That can happen by chance."
        case 2:
            summary = "Two measures differ more than usual. That can happen by chance."
        case unusual:
            summary = f"{unusual} of {len(differences)} measures differ more than usual."
    check = (
        "Illness, a new treatment or a new routine can look like this. So can someone else's file in this record, "
        "so it is worth checking."
    )
    return card(
        "What differs most",
        html.P(summary),
        one_record and comparison.verdict is SimilarityVerdict.UNLIKE and html.P(check),
        differences_table(differences[:_FIRST_DIFFERENCES], unit),
        folded(
            "The other measures",
            differences_table(differences[_FIRST_DIFFERENCES:], unit),
            quiet(
                "One person stays within the usual, marked by the tick, about 19 times in 20. Each measure is shown "
                "for the hours in which it differs most. Day is 08:00–24:00, and night 00:00–07:00. The ranges are "
                "the standard ones, whatever this person's targets are."
            ),
        ),
    )
