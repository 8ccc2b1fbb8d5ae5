"""Plain elements that reach the browser as one component.

Dash tracks every component, at about half a millisecond each. Most of a page takes part in no callback and needs none
of that.
"""

from typing import Any

from dash.development.base_component import Component

from .widgets import Markup

Element = tuple[str, dict[str, Any], list[Any]]


def element(tag: str, *children: Any, **attributes: Any) -> Element:
    return tag, attributes, list(children)


def collapsed(component: Any) -> Any:
    """Replace each part that holds only HTML elements without an id by one `Markup`."""
    if getattr(component, "_namespace", None) != "dash_html_components":
        return component
    attributes = component.to_plotly_json()["props"]
    given = attributes.pop("children", None)
    children = [collapsed(child) for child in (given if isinstance(given, list) else [] if given is None else [given])]
    if "id" in attributes or any(isinstance(one, Component) and not isinstance(one, Markup) for one in children):
        component.children = children
        return component
    trees = [getattr(child, "tree", child) for child in children]
    return Markup(tree=element(type(component).__name__.lower(), *trees, **attributes))
