"""One place in detail, and naming, tagging, merging and hiding it."""

import dash_mantine_components as dmc
import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.findings.own_range import rated
from ...analytics.places.hotspots import Atlas, Hotspot
from ...analytics.places.places import Place, PlaceEdit
from ...analytics.places.sentences import effect_sentence
from ...analytics.places.track import Tag
from ...analytics.wording import count, duration, moment_text
from ...components.events.codes import code_style
from ...components.events.table import event_href
from ...components.glucose.range_bar import range_bar
from ...components.places.colour_scales import signed
from ...components.places.details import arrival_chart, time_there
from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import Content, card, columns, folded, quiet, row, stack, table
from ...server.authentication import current_workspace
from ...services import places
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View

_NO_TAG = "none"
_MAX_CHIPS = 40


def section(view: View, atlas: Atlas, spot: Hotspot, excluded: str) -> Component:
    unit, targets, interval = view.unit, view.person.targets, ""
    if spot.comparison:
        low, high = (signed(end, unit) for end in spot.comparison.interval_mgdl)
        interval = (
            f"About an hour after arriving, glucose differed from usual by {signed(spot.comparison.effect_mgdl, unit)} "
            f"{unit} on average. The true figure is likely between {low} and {high} (95% interval). "
            "This shows what followed a visit, not what caused it."
        )
    food = spot.looks_like_food and row(
        html.P("Most visits are followed by a rise like a meal's. Is this a place where you eat?"),
        form("tag-food", _target(view, spot.place), "Tag as food"),
    )
    while_there: list[Content] = [html.P("There are no readings from the time spent here.")]
    if spot.ranges and spot.mean_mgdl:
        facts = [f"Mean {unit.text(spot.mean_mgdl)}", count(len(spot.lows), "low")]
        if spot.cv_pct is not None:
            facts.append(f"variability (CV) {spot.cv_pct:.0f}%")
        while_there = [
            html.P(" · ".join(facts)),
            range_bar(spot.ranges, targets, unit, judged=False),
        ]
    return card(
        f"{spot.place.name}: {time_there(spot)}",
        html.P(effect_sentence(spot, atlas.location_history.zones, unit), className="lead"),
        interval and folded("How sure is this?", html.P(interval)),
        food,
        columns(_curves(view, atlas, spot), stack(html.H3("While there"), *while_there), className="halves"),
        _events(view, spot),
        _visits(view, atlas, spot),
        _editor(view, atlas, spot.place),
        caption=excluded,
        id="detail",
    )


def _curves(view: View, atlas: Atlas, spot: Hotspot) -> Component | None:
    comparison = spot.comparison
    curves_mgdl = atlas.responses.curves(comparison.arrive_s if comparison else spot.arrive_s)
    if not np.isfinite(curves_mgdl).any():
        return None
    usual_mgdl = comparison.usual_mgdl if comparison else atlas.responses.usual(spot.arrive_s)
    if comparison:
        usual = "“Usual” is the same time of day, on days without a visit here."
    else:
        usual = "“Usual” is the same time of day on nearby days, with or without a visit here."
    return stack(
        html.H3(f"After arriving ({view.unit.value})"),
        arrival_chart(curves_mgdl, usual_mgdl, view.person.targets, view.unit),
        quiet(usual),
    )


def _events(view: View, spot: Hotspot) -> Component | None:
    chips = [
        html.A(
            rated(view.analysis, event).label,
            href=event_href(event, view.link),
            title=moment_text(event.start),
            className="chip",
            style=code_style(event.code, rated(view.analysis, event).severity),
        )
        for event in spot.events[-_MAX_CHIPS:]
    ]
    events = count(len(spot.events), "event")
    title = (
        f"The latest {_MAX_CHIPS} of {events} that began here"
        if len(spot.events) > _MAX_CHIPS
        else f"{events} began here"
    )
    return stack(html.H3(title), row(*chips)) if chips else None


def _visits(view: View, atlas: Atlas, spot: Hotspot) -> Component:
    comparison = spot.comparison
    excess = dict(zip(comparison.arrive_s.tolist(), comparison.excess_mgdl, strict=True)) if comparison else {}
    levels_mgdl, rows = atlas.responses.at(spot.arrive_s), []
    for arrive_s, leave_s, level_mgdl in zip(spot.arrive_s.tolist(), spot.leave_s, levels_mgdl, strict=True):
        arrival = atlas.location_history.zones.clock(arrive_s)
        rows.append(
            (
                html.A(moment_text(arrival, weekday=not view.narrow), href=view.link("/events", day=arrival.date())),
                duration((leave_s - arrive_s) / 60),
                "–" if np.isnan(level_mgdl) else view.unit.number(level_mgdl),
                signed(excess[arrive_s], view.unit) if arrive_s in excess else "–",
            )
        )
    header = ("Arrived", "Stayed", "On arrival", "Rise against usual")
    return folded(f"Each visit ({view.unit.value})", table(header, reversed(rows)))


def _target(view: View, place: Place) -> str:
    return f"{view.person.id} {place.key}"


def _editor(view: View, atlas: Atlas, place: Place) -> Component:
    target = _target(view, place)
    name = dmc.TextInput(id=field_id("name-place", target, "name"), label="Name", value=place.name, w=220)
    tags = {_NO_TAG: "None"} | {tag.value: tag.capitalize() for tag in Tag}
    others = {
        other.key: other.name for other in atlas.location_history.places if other is not place and not other.hidden
    }
    merged = any(choice.change is PlaceEdit.MERGE for choice in place.choices)
    other = choice(
        field_id("merge-place", target, "other"), "Take in another place", others, None, searchable=True, w=220
    )
    return folded(
        "Name, tag, merge or hide",
        form(
            "name-place",
            target,
            "Save",
            name,
            choice(field_id("name-place", target, "tag"), "Tag", tags, place.tag or _NO_TAG, w=130),
        ),
        others and form("merge-place", target, "Merge", other),
        row(form("hide-place", target, "Hide this place"), merged and form("split-place", target, "Undo the merge")),
    )


def _parse_target(target: str) -> tuple[str, Place]:
    person_id, key = target.split()
    return person_id, places.find_place(current_workspace(), person_id, key)


def _edit_place(target: str, change: PlaceEdit, text: str | None) -> None:
    places.choose(current_workspace(), *_parse_target(target), change, text)
    navigate()


@action("name-place")
def name_place(target: str, fields: Fields) -> None:
    _, place = _parse_target(target)
    name, tag = " ".join((fields["name"] or "").split()), "" if fields["tag"] == _NO_TAG else Tag(fields["tag"])
    if name != place.name:
        _edit_place(target, PlaceEdit.NAME, name or None)
    if tag != (place.tag or ""):
        _edit_place(target, PlaceEdit.TAG, tag)
    toast("Saved.")


@action("tag-food")
def tag_food(target: str, _: Fields) -> None:
    _edit_place(target, PlaceEdit.TAG, Tag.FOOD)


@action("hide-place")
def hide_place(target: str, _: Fields) -> None:
    _edit_place(target, PlaceEdit.HIDE, "")
    toast("The place is hidden. Bring it back under Location data.")


@action("show-place")
def show_place(target: str, _: Fields) -> None:
    _edit_place(target, PlaceEdit.HIDE, None)


@action("split-place")
def split_place(target: str, _: Fields) -> None:
    _edit_place(target, PlaceEdit.MERGE, None)


@action("merge-place")
def merge_place(target: str, fields: Fields) -> None:
    if not fields["other"]:
        raise GlucoscopeError("Choose the place to take in.")
    (person_id, place), workspace = _parse_target(target), current_workspace()
    other = places.find_place(workspace, person_id, fields["other"])
    places.merge(workspace, person_id, place, other)
    navigate(params={"place": min(place, other, key=lambda merged: merged.arrive_s[0]).key})
