"""A plain form that fetches a file with the user's choices. It needs no callback."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlsplit

from dash.development.base_component import Component

from .markup import Element, element
from .widgets import Markup


def download_form(href: str, label: str, *fields: Element | None, primary: bool = False) -> Component:
    address = urlsplit(href)
    kept = [element("input", type="hidden", name=name, value=value) for name, value in parse_qsl(address.query)]
    send = element("div", element("button", label, type="submit", className="button" if primary else "step"))
    # The key keeps what was ticked for one person from being ticked for the next.
    form = element("form", *kept, *filter(None, fields), send, action=address.path, className="stack", key=href)
    return Markup(tree=form)


def ticks(legend: str, labels: Mapping[str, str]) -> Element | None:
    boxes = [element("label", element("input", type="checkbox", name=name), text) for name, text in labels.items()]
    return _group(legend, boxes) if boxes else None


def one_of(legend: str, name: str, labels: Mapping[str, str], chosen: str) -> Element:
    buttons = [
        element("label", element("input", type="radio", name=name, value=value, defaultChecked=value == chosen), text)
        for value, text in labels.items()
    ]
    return _group(legend, buttons)


def _group(legend: str, labels: list[Element]) -> Element:
    return element("fieldset", element("legend", legend), *labels, className="options")
