"""The two periods that are compared, and the form that chooses others."""

from dataclasses import dataclass
from datetime import date

import dash_mantine_components as dmc
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.glucoprint.comparison import default_pair
from ...analytics.glucoprint.shared_readings import share_readings
from ...analytics.period import Period
from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import folded, quiet
from ...data.store import people
from ...server.authentication import current_workspace
from ...services.glucoprint import Glucoprints
from ..common.actions import Fields, action, navigate
from ..common.view import Address, View, href

_MENU_ENTRIES = 50
_ENDS = {"from": "first day", "to": "last day"}


@dataclass(frozen=True)
class Side:
    """One of the two compared periods, with its person."""

    view: View
    period: Period

    @property
    def prints(self) -> Glucoprints:
        return Glucoprints(self.view.workspace, self.view.record)


def sides(view: View) -> tuple[Side, Side]:
    """Return sides A and B. B is the period in the bar, or its second half if the record has nothing earlier."""
    address, other = view.address, view
    if (other_id := address.params.get("with", view.person.id)) != view.person.id:
        other = View(view.workspace, address, view.workspace.record(other_id), view.unit)
    if chosen := _period(address, "with_"):
        return Side(other, chosen), Side(view, view.period)
    if other is not view:
        return Side(other, Period.ending(other.last_day, view.period.days)), Side(view, view.period)
    before, period = default_pair(Glucoprints(view.workspace, view.record).days(), view.period)
    return Side(view, before), Side(view, period)


def _period(address: Address, prefix: str) -> Period | None:
    first, last = (address.date(prefix + end) for end in _ENDS)
    return Period(min(first, last), max(first, last)) if first and last else None


def overlap(a: Side, b: Side) -> bool:
    if a.view is b.view:
        return a.period.span.touches(b.period.span)
    return share_readings(a.prints.within(a.period), b.prints.within(b.period))


def pair_form(view: View, a: Side, b: Side, *, is_open: bool) -> Component:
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
    hint = "To compare with another person's latest days, choose the person and leave A's dates as they are."
    return folded(
        "Choose other periods, or another person" if has_others else "Choose other periods",
        form("pair", view.person.id, "Compare", *fields, primary=True),
        quiet(hint) if has_others else None,
        className="card",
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
