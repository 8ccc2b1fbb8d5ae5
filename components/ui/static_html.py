"""Plain elements that reach the browser as one component.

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
    """An HTML element to be `collapsed`. Where it holds no live component, none is made for it, which is quicker."""
    children = [_reduced(part) for child in children for part in (child if isinstance(child, list) else [child])]
    if any(map(_is_live, children)):
        return getattr(html, tag.title())(list(map(_wrapped, children)))
    return _Reduced((tag, {}, [getattr(one, "tree", one) for one in children]))


def collapsed(component: Any) -> Any:
    """Replace each part that holds only HTML elements without an id by one `Markup`."""
    return _wrapped(_reduced(component))


def _reduced(component: Any) -> Any:
    """Return an `Element` where that can stand for the component, which is many times cheaper than a `Markup`."""
    if not type(component).__module__.startswith(html.__name__):
        return component
    attributes = component.to_plotly_json()["props"]
    given = attributes.pop("children", None)
    children = [_reduced(child) for child in (given if isinstance(given, list) else [] if given is None else [given])]
    if "id" in attributes or any(map(_is_live, children)):
        component.children = list(map(_wrapped, children))
        return component
    return _Reduced((type(component).__name__.lower(), attributes, [getattr(one, "tree", one) for one in children]))


def _is_live(part: Any) -> bool:
    return isinstance(part, Component) and not isinstance(part, Markup)


def _wrapped(part: Any) -> Any:
    return Markup(tree=tuple(part)) if isinstance(part, _Reduced) else part


class _Reduced(tuple[Any, ...]):
    """An `Element` that was a component."""
