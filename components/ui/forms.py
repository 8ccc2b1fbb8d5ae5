"""Buttons, fields and download forms. A form's parts share a name and a target, by which its callback finds them."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...analytics.period import Span
from .layout import row, stack
from .static_html import Element, element
from .widgets import Markup

HERE = "here"  # The value of the menu entry for the current page; router.js names it too.


def button(label: str, form: str, target: str, *, primary: bool = False) -> Component:
    variant = "filled" if primary else "default"
    return dmc.Button(label, id={"button": form, "target": target}, variant=variant, size="sm")


def field_id(form: str, target: str, name: str) -> dict[str, str]:
    return {"field": form, "target": target, "name": name}


def form(name: str, target: str, label: str, *fields: Component, primary: bool = False) -> Component:
    """Lay out fields with their submit button and a line for an error message. Enter submits; see forms.js."""
    error = html.P(id={"error": name, "target": target}, className="error", role="alert")
    return stack(row(*fields, button(label, name, target, primary=primary), className="fields"), error)


def span_fields(form: str, target: str, span: Span) -> list[Component]:
    return [
        dmc.TextInput(
            id=field_id(form, target, name),
            label=name.capitalize(),
            value=f"{moment:%Y-%m-%dT%H:%M}",
            inputProps={"type": "datetime-local"},
        )
        for name, moment in (("start", span.start), ("end", span.end))
    ]


def choice(field: dict[str, str], label: str, options: dict[str, str], value: str | None, **props: Any) -> Component:
    data = [{"value": key, "label": text} for key, text in options.items()]
    return dmc.Select(id=field, label=label, data=data, value=value, **{"allowDeselect": False, "w": 250} | props)


def menu(name: str, labels: Mapping[str, str], current: str, **props: Any) -> Component:
    """A menu whose values are addresses; choosing one goes there."""
    data = [{"value": HERE if url == current else url, "label": label} for url, label in labels.items()]
    props["aria-label"] = name
    return dmc.Select(id={"menu": name}, data=data, value=HERE, allowDeselect=False, className=name.lower(), **props)


def download_form(href: str, label: str, *fields: Element | None, primary: bool = False) -> Component:
    """A plain HTML form that fetches a file with the user's choices, so it needs no callback."""
    address = urlsplit(href)
    hidden_fields = [
        element("input", type="hidden", name=name, value=value) for name, value in parse_qsl(address.query)
    ]
    submit = element("div", element("button", label, type="submit", className="button" if primary else "step"))
    # The key keeps what was ticked for one person from being ticked for the next.
    form = element(
        "form", *hidden_fields, *filter(None, fields), submit, action=address.path, className="stack", key=href
    )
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
