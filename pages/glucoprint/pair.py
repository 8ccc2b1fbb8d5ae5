"""The two periods that are compared, and the menu and the form that choose others."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.glucoprint.comparison import halves
from ...analytics.glucoprint.features import LEAST_DAYS
from ...analytics.glucoprint.shared_readings import share_readings
from ...analytics.history import Marker, MarkerKind
from ...analytics.period import Period
from ...analytics.report import Report
from ...analytics.wording import count, day_text, days_text
from ...components.glucoprint.comparison import period_badge
from ...components.ui.forms import choice, field_id, form, menu
from ...components.ui.layout import folded, quiet, row, step
from ...data.store import people
from ...server.authentication import current_workspace
from ...services.glucoprint import Glucoprints
from ..common.actions import Fields, action, navigate
from ..common.report import report_of
from ..common.view import Address, View, href

_MENU_ENTRIES = 50
_ENDS = {"from": "first day", "to": "last day"}
_BEFORE, _AFTER = "Before", "After"
_MARKERS = {
    MarkerKind.VISIT: "visit",
    MarkerKind.TREATMENT: "treatment change",
    MarkerKind.NOTE: "note",
    MarkerKind.PUMP_SETTINGS: "pump settings",
    MarkerKind.SENSOR: "new sensor",
    MarkerKind.PATTERN: "lasting change",
}


@dataclass(frozen=True)
class Side:
    """One of the two compared periods, with its person."""

    view: View
    period: Period
    name: str  # Before and After in one record; A and B for two.

    @property
    def prints(self) -> Glucoprints:
        return Glucoprints(self.view.workspace, self.view.record)

    @cached_property
    def report(self) -> Report:
        days = {"from": str(self.period.first), "to": str(self.period.last)}
        return report_of(replace(self.view, address=Address(self.view.address.path, days)))

    def link(self, path: str, **params: object) -> str:
        return href(path, person=self.view.person.id, **{"from": self.period.first, "to": self.period.last}, **params)


def sides(view: View) -> tuple[Side, Side]:
    """Return the two sides. The second is the period in the bar, unless that is halved or is the earlier one."""
    address, chosen = view.address, view.address.period("with_")
    if (other_id := address.params.get("with", view.person.id)) != view.person.id:
        other = View(view.workspace, address, view.workspace.record(other_id), view.unit)
        return Side(other, chosen or Period.ending(other.last_day, view.period.days), "A"), Side(view, view.period, "B")
    before, after = sorted((chosen, view.period), key=lambda period: period.first) if chosen else _default_pair(view)
    return Side(view, before, _BEFORE), Side(view, after, _AFTER)


def _default_pair(view: View) -> tuple[Period, Period]:
    """Return the pair that the overview compares. If that has too few readings and no date divides it, halve it."""
    prints, pair = Glucoprints(view.workspace, view.record), (view.period_before, view.period)
    if view.period_choice in ("visit", "around") or not isinstance(prints.change(*pair), str):
        return pair
    return halves(prints.days().within(view.period)) or pair


def period_label(side: Side) -> Component:
    measured = float(side.prints.within(side.period).interval_min.sum()) / 1440
    amount = f"{measured:.1f} days" if measured >= LEAST_DAYS else count(int(measured * 24), "hour")
    days = days_text(side.period.first, side.period.last)
    return row(
        period_badge(side.name, is_first=side.name in (_BEFORE, "A")),
        html.Span(days if side.name in (_BEFORE, _AFTER) else f"{side.view.person.name}, {days}", className="written"),
        quiet(f"{amount} measured. {side.view.excluded_text(side.period)}"),
        className="period-label",
    )


def overlap(a: Side, b: Side) -> bool:
    if a.view is b.view:
        return a.period.span.touches(b.period.span)
    return share_readings(a.prints.within(a.period), b.prints.within(b.period))


def pair_chooser(view: View, a: Side, b: Side, *, is_open: bool) -> Component:
    add_treatment = view.link("/history", marker="treatment")
    return row(
        _pair_menu(view, a, b),
        a.view is b.view and not noted_change(view) and step("Did a treatment help?", add_treatment, keep_scroll=False),
        _pair_form(view, a, b, is_open=is_open),
        className="pair-chooser",
    )


def noted_change(view: View) -> str:
    """Return what was written about the treatment change that divides the two periods, if one does."""
    if view.period_choice != "around" or view.address.period("with_"):
        return ""
    on_the_day = (marker for marker in view.markers.values() if marker.day == view.address.date("around"))
    return "; ".join(marker.text for marker in on_the_day if marker.kind is MarkerKind.TREATMENT)


def _pair_menu(view: View, a: Side, b: Side) -> Component:
    """Name the two periods, and offer the latest days, the last visit and every marker with readings on both sides."""

    def link(**params: object) -> str:
        return href("/glucoprint", person=view.person.id, show=view.address.params.get("show"), **params)

    earlier = days_text(a.period.first, a.period.last)
    if a.period.first.year == b.period.last.year == a.period.last.year:
        earlier = earlier.removesuffix(f" {a.period.last.year}")
    labels = {"shown": f"{earlier} against {days_text(b.period.first, b.period.last)}"}
    labels[link()] = "The latest days against those before"
    if view.last_visit:
        labels[link(days="visit")] = f"Since the last visit, {day_text(view.last_visit.day, year=True)}"
    found = [Marker(change.day, MarkerKind.PATTERN) for change in Glucoprints(view.workspace, view.record).changes()]
    on_day: dict[date, list[str]] = {}
    for marker in (*view.markers.values(), *found):
        if view.full_period.first < marker.day <= view.last_day:
            on_day.setdefault(marker.day, []).append(marker.text or _MARKERS[marker.kind])
    for day in sorted(on_day, reverse=True)[:_MENU_ENTRIES]:
        labels[link(around=day)] = f"Around {day_text(day, year=True)}: {', '.join(dict.fromkeys(on_day[day]))}"
    return menu("Compared", labels, "shown")


def _pair_form(view: View, a: Side, b: Side, *, is_open: bool) -> Component:
    def days(side: Side, prefix: str) -> list[Component]:
        return [
            dmc.TextInput(
                id=field_id("pair", view.person.id, prefix + end),
                label=f"{side.name}: {label}",
                value=str(day),
                inputProps={"type": "date"},
            )
            for (end, label), day in zip(_ENDS.items(), (side.period.first, side.period.last), strict=True)
        ]

    with view.workspace.reading() as session:
        names = people.names(session)
    person_field = field_id("pair", view.person.id, "with")
    person = choice(person_field, "Compare with", names, a.view.person.id, searchable=True, limit=_MENU_ENTRIES)
    drawn_with = f"{a.view.person.id} {a.period.first} {a.period.last}"
    shown = dmc.TextInput(id=field_id("pair", view.person.id, "shown"), value=drawn_with, display="none")
    has_others = len(names) > 1
    fields = [*([person] if has_others else []), *days(a, "with_"), *days(b, ""), shown]
    hint = "To compare with another person's latest days, choose the person and leave the dates as they are."
    return folded(
        "Choose other periods, or another person" if has_others else "Choose other periods",
        form("pair", view.person.id, "Compare", *fields, primary=True),
        quiet(hint) if has_others else None,
        is_open=is_open,
    )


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
