"""The Compare page: did it help, and how alike are the two patterns?"""

from dash import html
from dash.development.base_component import Component

from ...analytics.change import Change
from ...analytics.glucoprint.comparison import Portrait, compare
from ...analytics.period import Period
from ...analytics.wording import day_text
from ...components.glucoprint.likeness import BETWEEN_RECORDS, METHODS_DISAGREE, pattern_sentence
from ...components.text.change import verdict_sentences
from ...components.ui.layout import Content, answer, card, present, row, stack, tabs
from ...data.models.glucoprint import population
from ...services.glucoprint import Glucoprints
from ..common.view import DEFAULT_DAYS, View
from .certainty import certainty_cards, methods_disagree, verdict_card
from .change import change_cards, profiles
from .history import change_sentence, history_cards
from .likeness import TITLE, likeness_card
from .links import Tab, page_link, pair_link, requested_tab
from .pair import Side, noted_change, overlap, pair_chooser, period_label, sides
from .research_export import research_card

_TITLES = {Tab.COMPARE: "Periods", Tab.HISTORY: "Over time", Tab.SURE: "How sure is this?", Tab.RESEARCH: "Research"}
_HISTORY_DETAIL = "This looks at the whole record. Two periods can differ without a lasting change between them."
_RESEARCH_SENTENCE = "You can give these readings to a study, without a name on them."
_RESEARCH_DETAIL = "First see how easily they could be traced back."
_NOT_YET = "These two periods cannot be compared yet."
_ADVICE = "Six days of readings give a first answer, and four weeks a good one."

_Answer = tuple[str, Content, list[Content]]  # The sentence, a line of detail, and the cards.


def layout(view: View) -> list[Content]:
    tab = requested_tab(view)
    detail: Content
    if tab is Tab.HISTORY:
        sentence, detail, cards = change_sentence(view), _HISTORY_DETAIL, history_cards(view)
    elif tab is Tab.RESEARCH:
        sentence, detail, cards = _RESEARCH_SENTENCE, _RESEARCH_DETAIL, [research_card(view)]
    else:
        sentence, detail, cards = _pair(view, tab)
    links = {title: page_link(view, show=name) for name, title in _TITLES.items()}
    return [
        stack(answer(view.person.name, sentence), detail and html.P(detail), className="likeness"),
        html.Div(tabs("Views of the comparison", links, _TITLES[tab]), className="glucoprint-tabs"),
        *cards,
    ]


def _pair(view: View, tab: Tab) -> _Answer:
    a, b = sides(view)
    if overlap(a, b):
        advice = "They would look alike for that alone. Choose periods that do not overlap."
        return "These two periods cannot be compared: they share some readings.", advice, _unanswered(view, a, b)
    return _one_record(view, tab, a, b) if a.view is b.view else _two_records(view, tab, a, b)


def _one_record(view: View, tab: Tab, a: Side, b: Side) -> _Answer:
    change = b.prints.change(a.period, b.period)
    if not isinstance(change, Change):
        return _NOT_YET, _ADVICE, _unanswered(view, a, b, change)
    sentence, *detail = verdict_sentences(change, view.unit)
    cards = [verdict_card(a, b)] if tab is Tab.SURE else change_cards(view, a, b, change)
    if isinstance(portraits := _portraits(a, b), str):
        cards.append(card(TITLE, html.P(portraits)))
    else:
        comparison = compare(population(), *portraits)
        pattern = pattern_sentence(comparison.verdict, change)
        cards.append(
            certainty_cards(comparison, a, b, pattern)
            if tab is Tab.SURE
            else likeness_card(view, a, b, portraits, comparison, html.B(pattern))
        )
    if (noted := noted_change(view)) and (day := view.address.date("around")):
        detail.append(
            f"This is what followed “{noted}” on {day_text(day, year=True)}. Other things may have changed too."
        )
    line = present([" ".join(detail), *_did_it_last(view, a, b)])
    return sentence, line, [pair_chooser(view, a, b, is_open=False), *cards]


def _did_it_last(view: View, a: Side, b: Side) -> list[Content]:
    """Offer the latest days in place of those just after a change, if the record goes on beyond them."""
    latest = Period.ending(view.last_day, DEFAULT_DAYS)
    if view.period_choice != "around" or latest.first <= b.period.last:
        return []
    return [" ", html.A("Did it last? Compare the latest days", href=pair_link(view, a.period, latest))]


def _two_records(view: View, tab: Tab, a: Side, b: Side) -> _Answer:
    if isinstance(portraits := _portraits(a, b), str):
        return _NOT_YET, _ADVICE, _unanswered(view, a, b, portraits)
    comparison = compare(population(), *portraits)
    sentence = METHODS_DISAGREE if methods_disagree(comparison, a, b) else BETWEEN_RECORDS[comparison.verdict]
    if tab is Tab.SURE:
        cards = [_labels(a, b), certainty_cards(comparison, a, b, "")]
    else:
        cards = [stack(*profiles(view, a, b, None), className="card"), likeness_card(view, a, b, portraits, comparison)]
    return sentence, "", [pair_chooser(view, a, b, is_open=False), *cards]


def _portraits(a: Side, b: Side) -> tuple[Portrait, Portrait] | str:
    """Describe both periods, or say why one of them cannot be."""
    first, second = a.prints.portrait(a.period), b.prints.portrait(b.period)
    if isinstance(first, str):
        return f"{a.name}: {first}"
    return f"{b.name}: {second}" if isinstance(second, str) else (first, second)


def _unanswered(view: View, a: Side, b: Side, too_few: str = "") -> list[Content]:
    add_file = html.A("Add a file to this record", href=view.link("/", **{"for": view.person.id}))
    why = stack(
        _labels(a, b),
        too_few and html.P(too_few),
        too_few and not view.person.sample and add_file,
        _latest_change(view),
        className="card",
    )
    return [why, pair_chooser(view, a, b, is_open=True)]


def _latest_change(view: View) -> Component | None:
    if not (changes := Glucoprints(view.workspace, view.record).changes()):
        return None
    link = html.A("Compare before and after", href=pair_link(view, changes[-1].before, changes[-1].after))
    return html.P([change_sentence(view), " ", link])


def _labels(a: Side, b: Side) -> Component:
    return row(period_label(a), period_label(b), className="period-labels")
