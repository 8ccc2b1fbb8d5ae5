"""Naming, tagging, merging, splitting and hiding a place."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ...analytics.places.hotspots import Atlas, Hotspot
from ...analytics.places.places import Place
from ...analytics.places.register import PlaceEdit
from ...analytics.places.track import Tag
from ...components.ui.forms import choice, field_id, form
from ...components.ui.layout import folded, row
from ...server.authentication import current_workspace
from ...services import places
from ..common.actions import Fields, action, navigate, toast
from ..common.view import View

_NO_TAG = "none"


def _target(view: View, place: Place) -> str:
    return f"{view.person.id} {place.key}"


def food_question(view: View, spot: Hotspot) -> Component | None:
    if not spot.looks_like_food:
        return None
    return row(
        html.P("Most visits are followed by a rise like a meal's. Is this a place where you eat?"),
        form("tag-food", _target(view, spot.place), "Tag as food"),
    )


def section(view: View, atlas: Atlas, spot: Hotspot) -> Component:
    place = spot.place
    target = _target(view, place)
    name = dmc.TextInput(id=field_id("name-place", target, "name"), label="Name", value=place.name, w=220)
    tags = {_NO_TAG: "None"} | {tag.value: tag.capitalize() for tag in Tag}
    others = {
        other.key: other.name for other in atlas.location_history.places if other is not place and not other.hidden
    }
    other = choice(field_id("merge-place", target, "other"), "Merge with", others, None, searchable=True, w=220)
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
        row(
            form("hide-place", target, "Hide this place"),
            place.is_merged and form("split-place", target, "Undo the merge"),
            place.can_split and not place.is_merged and form("divide-place", target, "Split into two places"),
        ),
    )


def _parse_target(target: str) -> tuple[str, Place]:
    person_id, key = target.split()
    return person_id, places.find_place(current_workspace(), person_id, key)


def _edit_place(target: str, change: PlaceEdit, text: str | None) -> None:
    places.choose(current_workspace(), *_parse_target(target), change, text)
    navigate()


def _stay_on(person_id: str, place: Place) -> None:
    """Keep a place selected. Its key follows its first visit, which a merge or a split can change."""
    keys = {other.number: other.key for other in places.places_of(current_workspace(), person_id)}
    navigate(params={"place": keys.get(place.number, place.key)})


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
    places.choose(current_workspace(), *_parse_target(target), PlaceEdit.HIDE, "")
    navigate("")  # To the top of this page, since the part in view is gone.
    toast("The place is hidden. Bring it back under Location data.")


@action("show-place")
def show_place(target: str, _: Fields) -> None:
    _edit_place(target, PlaceEdit.HIDE, None)


@action("split-place")
def undo_merge(target: str, _: Fields) -> None:
    person_id, place = _parse_target(target)
    places.choose(current_workspace(), person_id, place, PlaceEdit.MERGE, None)
    _stay_on(person_id, place)


@action("divide-place")
def divide_place(target: str, _: Fields) -> None:
    person_id, place = _parse_target(target)
    places.split(current_workspace(), person_id, place)
    new = max(places.places_of(current_workspace(), person_id), key=lambda other: other.number)
    toast(f"The place is split, and its other part is {new.name}. Merge them to undo this.")
    _stay_on(person_id, place)


@action("merge-place")
def merge_place(target: str, fields: Fields) -> None:
    if not fields["other"]:
        raise GlucoscopeError("Choose the place to merge with.")
    (person_id, place), workspace = _parse_target(target), current_workspace()
    other = places.find_place(workspace, person_id, fields["other"])
    places.merge(workspace, person_id, place, other)
    _stay_on(person_id, place)
