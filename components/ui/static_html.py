"""Sending static HTML to the browser as one `Markup` component.

Dash tracks every component, at about half a millisecond each. Most of a page takes part in no callback and needs none
of that.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from .widgets import Markup

Element = tuple[str, dict[str, Any], list[Any]]


def element(tag: str, *children: Any, **attributes: Any) -> Element:
    return tag, attributes, list(children)


def plain(tag: str, children: list[Any]) -> Any:
    """Make an HTML element to pass to `collapsed`. If it is all static, skip the slower Dash component."""
    children = [_to_element(part) for child in children for part in (child if isinstance(child, list) else [child])]
    if any(map(_is_live, children)):
        return getattr(html, tag.title())(list(map(_to_markup, children)))
    return _ConvertedElement((tag, {}, [getattr(child, "tree", child) for child in children]))


def collapsed(component: Any) -> Any:
    """Replace each part that holds only HTML elements without an id by one `Markup`."""
    return _to_markup(_to_element(component))


def _to_element(component: Any) -> Any:
    """Convert a static HTML component to an `Element`, which is many times cheaper than a `Markup`."""
    if not type(component).__module__.startswith(html.__name__):
        return component
    attributes = component.to_plotly_json()["props"]
    given = attributes.pop("children", None)
    children = [
        _to_element(child) for child in (given if isinstance(given, list) else [] if given is None else [given])
    ]
    if "id" in attributes or any(map(_is_live, children)):
        component.children = list(map(_to_markup, children))
        return component
    return _ConvertedElement(
        (type(component).__name__.lower(), attributes, [getattr(child, "tree", child) for child in children])
    )


def _is_live(part: Any) -> bool:
    """Tell whether Dash has to track this part."""
    return isinstance(part, Component) and not isinstance(part, Markup)


def _to_markup(part: Any) -> Any:
    return Markup(tree=tuple(part)) if isinstance(part, _ConvertedElement) else part


class _ConvertedElement(tuple[Any, ...]):
    """An `Element` that was converted from a component, and must be wrapped in a `Markup` to be drawn."""
