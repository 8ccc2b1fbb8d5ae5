"""The glucoprint page: is this the same person, and have they changed?"""

import math
from dataclasses import dataclass
from datetime import date

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.glucoprint.comparison import Comparison, Portrait, compare, default_pair
from ...analytics.glucoprint.features import LEAST_DAYS
from ...analytics.glucoprint.population import SimilarityVerdict
from ...analytics.glucoprint.shared_readings import share_readings
from ...analytics.period import Period
from ...analytics.wording import count, day_text, days_text
from ...components.glucoprint.comparison import (
    differences_table,
    period_badge,
    profiles_chart,
    profiles_table,
    ridges_chart,
    ridges_table,
)
from ...components.glucoprint.history import similarity_text
from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import Content, card, columns, folded, heading, quiet, row, stack
from ...data.models.glucoprint import population
from ...data.store import people
from ...server.authentication import current_workspace
from ...services.glucoprint import SVM_JOB, Glucoprints, SvmCheck
from ..common.actions import Fields, action, navigate
from ..common.job_panel import job_button
from ..common.view import Address, View, href
from .history import history_cards, pair_link
from .research_export import research_card

_FIRST_DIFFERENCES = 5
_CLEAR_DIFFERENCE_SDS = 3.0  # Among 40 features, chance seldom takes one this far.
_MENU_ENTRIES = 50
_ENDS = {"from": "first day", "to": "last day"}


@dataclass(frozen=True)
class _Side:
    """One of the two compared periods, with its person."""

    view: View
    period: Period

    @property
    def prints(self) -> Glucoprints:
        return Glucoprints(self.view.workspace, self.view.record)


def layout(view: View) -> list[Content]:
    a, b = _sides(view)
    first, second = a.prints.portrait(a.period), b.prints.portrait(b.period)
    if isinstance(first, str) or isinstance(second, str):
        lead, answer = _cannot_tell(view, first, second)
    elif _overlap(a, b):
        lead = "Cannot tell: these two periods hold some of the same readings, and would look alike for that alone."
        answer = []
    else:
        comparison = compare(population(), first, second)
        lead = f"These two periods {_lead(comparison)}"
        answer = [
            _evidence(view, comparison, _svm_verdict(a, b)),
            *_comparison_cards(view, comparison, first, second),
        ]
    judged = len(answer) > 1
    return [
        heading(view.person.name, "Glucoprint", lead),
        _latest_change(view),
        stack(
            _period_label("A", a, view),
            _period_label("B", b, view),
            *answer[:1],
            _pair_form(view, a, b, not judged),
            className="card",
        ),
        *answer[1:],
        *history_cards(view),
        research_card(view),
    ]


def _sides(view: View) -> tuple[_Side, _Side]:
    """Return sides A and B. B is the period in the bar, or its second half if the record has nothing earlier."""
    address, other = view.address, view
    if (other_id := address.params.get("with", view.person.id)) != view.person.id:
        other = View(view.workspace, address, view.workspace.record(other_id), view.unit)
    if chosen := _period(address, "with_"):
        return _Side(other, chosen), _Side(view, view.period)
    if other is not view:
        return _Side(other, Period.ending(other.last_day, view.period.days)), _Side(view, view.period)
    before, period = default_pair(Glucoprints(view.workspace, view.record).days(), view.period)
    return _Side(view, before), _Side(view, period)


def _period(address: Address, prefix: str) -> Period | None:
    first, last = (address.date(prefix + end) for end in _ENDS)
    return Period(min(first, last), max(first, last)) if first and last else None


def _overlap(a: _Side, b: _Side) -> bool:
    if a.view is b.view:
        return a.period.span.touches(b.period.span)
    return share_readings(a.prints.within(a.period), b.prints.within(b.period))


def _cannot_tell(view: View, first: Portrait | str, second: Portrait | str) -> tuple[str, list[Content]]:
    reasons = [
        html.P(f"Period {name}: {reason}") for name, reason in (("A", first), ("B", second)) if isinstance(reason, str)
    ]
    add_file = not view.person.sample and html.A(
        "Add a file to this record", href=view.link("/", **{"for": view.person.id})
    )
    advice = quiet("Six days of readings give a first answer, and two periods of two weeks a good one.")
    return "Cannot tell: there are too few readings to compare.", [stack(*reasons, advice, add_file)]


def _lead(comparison: Comparison) -> str:
    one_person, two_people = (
        count(max(1, round(100 * share)), "time") for share in (comparison.given_to_one, comparison.given_to_two)
    )
    return {
        SimilarityVerdict.ALIKE: (
            f"look like the same person. Two different people get this answer about {two_people} in 100."
        ),
        SimilarityVerdict.UNCLEAR: f"are partly alike, and could be one person's or two people's. "
        f"One person gets this answer about {one_person} in 100, and two people {two_people}.",
        SimilarityVerdict.UNLIKE: f"do not look like the same person. One person gets this answer "
        f"about {one_person} in 100, so it is a reason to check, never proof.",
    }[comparison.verdict]


def _clearest_difference(comparison: Comparison, view: View) -> Component | None:
    """Name a large difference, so that "the same person" is not read as "nothing has changed"."""
    if not (differences := comparison.differences) or differences[0].sds < _CLEAR_DIFFERENCE_SDS:
        return None
    top, unit = differences[0], view.unit
    values = f"{top.text(top.earlier, unit)} in A and {top.text(top.later, unit)} in B"
    return html.P([html.B("The clearest difference: "), f"{top.label(unit)} was {values}."])


def _evidence(view: View, comparison: Comparison, svm_verdict: Component | None) -> Component:
    log_ratio = comparison.log_ratio
    times = math.exp(abs(log_ratio))
    factor = "over 1,000" if times > 1000 else f"{times:.1f}" if times < 10 else f"about {float(f'{times:.1g}'):,.0f}"
    likelier = "one person than from two" if log_ratio >= 0 else "two people than from one"
    return stack(
        html.P(
            [
                html.B(f"Similarity {similarity_text(log_ratio)}"),
                f" on a scale of 0 to 1. Such a pair is {factor} times as likely from {likelier}.",
            ]
        ),
        _clearest_difference(comparison, view),
        quiet("The error rates are those of periods this long, mostly in type 1 diabetes."),
        svm_verdict,
    )


def _svm_verdict(a: _Side, b: _Side) -> Component | None:
    """Show the verdict of the person's SVM, or the button that starts its job. With too few windows, show neither."""
    check = SvmCheck(a.prints, a.period, b.prints, b.period)
    if not check.can_train:
        return None
    letter, noun = ("B", "other window") if check.within_one_record else ("A", "window")
    training = f"{count(len(check.training_windows), noun)} of {check.window_days} days from {b.view.person.name}"
    recognised = check.verdict()
    if recognised is None:
        return row(
            job_button(SVM_JOB, b.view.person.id, "Check with a classifier (SVM)", check.job_arguments),
            quiet(f"It trains on {training}, and says whether it recognises {letter}."),
        )
    a_days, b_days = (days_text(side.period.first, side.period.last) for side in (a, b))
    verb = "recognises" if recognised else "does not recognise"
    return html.P(
        [
            f"A classifier (SVM) trained on {training} ",
            html.B(f"{verb} {letter} as theirs"),
            f". A is {a_days}, and B is {b_days}.",
        ]
    )


def _latest_change(view: View) -> Component | None:
    if not (changes := Glucoprints(view.workspace, view.record).changes()):
        return None
    latest = changes[-1]
    link = html.A("Compare before and after", href=pair_link(view, latest.before, latest.after))
    verb = "last changed" if len(changes) > 1 else "changed"
    return html.P([f"The daily pattern in this record {verb} around {day_text(latest.day, year=True)}. ", link])


def _period_label(letter: str, side: _Side, view: View) -> Component:
    measured = side.prints.days().within(side.period).measured_days
    amount = f"{measured:.1f} days" if measured >= LEAST_DAYS else count(int(measured * 24), "hour")
    who = f"{side.view.person.name}, " if "with" in view.address.params else ""
    dates = html.Span(f"{who}{days_text(side.period.first, side.period.last)}")
    return row(period_badge(letter), dates, quiet(f"{amount} measured. {side.view.excluded_text(side.period)}"))


def _pair_form(view: View, a: _Side, b: _Side, is_open: bool) -> Component:
    def days(letter: str, prefix: str, period: Period) -> list[Component]:
        return [
            dmc.TextInput(
                id=field_id("pair", view.person.id, prefix + end),
                label=f"{letter}: {label}",
                value=str(day),
                inputProps={"type": "date"},
            )
            for (end, label), day in zip(_ENDS.items(), (period.first, period.last), strict=True)
        ]

    with view.workspace.reading() as session:
        names = people.names(session)
    person_field = field_id("pair", view.person.id, "with")
    person = choice(person_field, "A: person", names, a.view.person.id, searchable=True, limit=_MENU_ENTRIES)
    drawn_with = f"{a.view.person.id} {a.period.first} {a.period.last}"
    shown = dmc.TextInput(id=field_id("pair", view.person.id, "shown"), value=drawn_with, display="none")
    has_others = len(names) > 1
    fields = [*([person] if has_others else []), *days("A", "with_", a.period), *days("B", "", b.period), shown]
    hint = "For another person's latest days, choose them and leave A's dates as they are."
    return folded(
        "Choose other periods, or another person" if has_others else "Choose other periods",
        form("pair", view.person.id, "Compare", *fields, primary=True),
        quiet(hint) if has_others else None,
        is_open=is_open,
    )


def _comparison_cards(view: View, comparison: Comparison, first: Portrait, second: Portrait) -> list[Content]:
    unit, profiles, ridges = view.unit, (first.profile_mgdl, second.profile_mgdl), (first.ridges, second.ridges)
    legend = row(period_badge("A"), quiet("dashed"), period_badge("B"), quiet("solid"))
    differences = comparison.differences
    unusual = sum(difference.unusual for difference in differences)
    return [
        columns(
            card(
                f"Both glucose profiles ({unit.value})",
                legend,
                profiles_chart(profiles, view.person.targets, unit, narrow=view.narrow),
                quiet("Thick lines are medians. A band holds half of the readings, and its thin lines nine in ten."),
                folded("The numbers", profiles_table(profiles, unit)),
            ),
            card(
                "Both glucoprints",
                legend,
                ridges_chart(ridges, narrow=view.narrow),
                quiet(
                    "A day runs round the clock face. The ridges swell where glucose is higher, differs more between "
                    "days, rises faster and falls faster. One person's ridges tend to run together."
                ),
                folded(
                    "The numbers", ridges_table(ridges, unit), quiet(f"In {unit.value}; rising and falling an hour.")
                ),
            ),
            className="halves",
        ),
        card(
            "What differs most",
            html.P(
                f"{unusual or 'None'} of {len(differences)} features {'differs' if unusual < 2 else 'differ'} "
                "by more than is usual for one person."
            ),
            differences_table(differences[:_FIRST_DIFFERENCES], unit),
            folded("The other features", differences_table(differences[_FIRST_DIFFERENCES:], unit)),
            caption="Given A, one person's B lies in the usual span about 19 times in 20; the tick on a bar marks its "
            "edge. Each measure is shown for the hours in which it differs most, so one or two lie outside by chance. "
            "Day is 08:00–24:00 and night 00:00–07:00. Limits are the consensus ones, whatever the targets.",
        ),
    ]


@action("pair")
def choose_pair(person_id: str, fields: Fields) -> None:
    try:
        a, b = (Period(*(date.fromisoformat(fields[prefix + end] or "") for end in _ENDS)) for prefix in ("with_", ""))
    except ValueError as error:
        raise GlucoscopeError("Give a first and a last day for both periods.") from error
    params = {"from": b.first, "to": b.last, "with_from": a.first, "with_to": a.last}
    if any(Address("", {"day": str(day)}).date("day") is None for day in params.values()):
        raise GlucoscopeError("Check the years: one of them is too far from today.")
    other_id, (shown_id, _, shown_days) = fields.get("with") or person_id, fields["shown"].partition(" ")
    with current_workspace().reading() as session:
        for compared_id in (person_id, other_id):
            people.get(session, compared_id)
    if other_id != shown_id and shown_days == f"{a.first} {a.last}":
        del params["with_from"], params["with_to"]
    navigate(href("/glucoprint", person=person_id, **params, **{"with": other_id if other_id != person_id else None}))
