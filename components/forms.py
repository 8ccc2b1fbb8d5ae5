"""Buttons and fields. A form's parts share a name and a target, by which its callback finds them."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..analytics.period import Span
from .blocks import row, stack

HERE = "here"  # The value of the entry in a menu that is already on show.


def button(label: str, form: str, target: str, *, primary: bool = False) -> Component:
    variant = "filled" if primary else "default"
    return dmc.Button(label, id={"button": form, "target": target}, variant=variant, size="sm")


def field_id(form: str, target: str, name: str) -> dict[str, str]:
    return {"field": form, "target": target, "name": name}


def form(name: str, target: str, label: str, *fields: Component, primary: bool = False) -> Component:
    """Fields with their button, and the place where a refusal is explained."""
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
