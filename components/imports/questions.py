"""Form fields for the questions that an ambiguous file raises."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import dash_mantine_components as dmc
from dash.development.base_component import Component

from ...analytics.errors import GlucoscopeError
from ..ui.forms import choice, field_id
from ..ui.layout import columns, table

_COLUMN_LABELS = {
    "time": "Time, or date and time",
    "glucose": "Glucose",
    "date": "Date, if separate",
    "person": "Person, if several",
    "carbs": "Carbohydrate (g)",
    "insulin": "Insulin (units)",
}
MENU_ENTRIES = 50  # How many records a menu lists; typing finds the others.
_REQUIRED_ROLES = ("time", "glucose")
_CLEAR = {"aria-label": "Clear"}


def options_field(
    form: str, target: str, name: str, choices: Mapping[str, str], *, label: str = "", value: str | None = None
) -> Component:
    radios = dmc.Group([dmc.Radio(text, value=key) for key, text in choices.items()], py=6, pr=10)
    return dmc.RadioGroup(radios, id=field_id(form, target, name), label=label, value=value)


def zone_field(form: str, target: str, value: str | None, *, optional: bool = False) -> Component:
    zones = known_zones()
    return choice(
        field_id(form, target, "zone"),
        "Time zone",
        zones,
        value if value in zones else None,
        placeholder="As in the file" if optional else "Type a city",
        clearable=optional,
        clearButtonProps=_CLEAR,
        searchable=True,
        limit=60,
    )


def record_field(field: dict[str, Any], label: str, names: dict[str, str], value: str | None) -> Component:
    wide = {"w": 340, "maw": "100%"}
    return choice(
        field, label, names, value, placeholder="Choose a record", searchable=True, limit=MENU_ENTRIES, **wide
    )


def birth_date_field(form: str, target: str, value: date | None = None) -> Component:
    return dmc.TextInput(
        id=field_id(form, target, "born"),
        label="Birth date (optional)",
        value=value.isoformat() if value else "",
        inputProps={"type": "date"},
        w=220,
    )


def entered_birth_date(fields: Mapping[str, Any]) -> date | None:
    try:
        return date.fromisoformat(fields["born"]) if fields.get("born") else None
    except (TypeError, ValueError) as error:
        raise GlucoscopeError("Give the birth date as a day, a month and a year of four digits.") from error


def column_fields(form: str, target: str, header: Sequence[str], chosen: Mapping[str, int | None]) -> Component:
    names = {str(index): f"{index + 1}. {name}" for index, name in enumerate(header)}
    menus = [
        choice(
            field_id(form, target, role),
            label,
            names,
            None if chosen.get(role) is None else str(chosen[role]),
            clearable=role not in _REQUIRED_ROLES,
            withAsterisk=role in _REQUIRED_ROLES,
            clearButtonProps=_CLEAR,
            w="100%",
        )
        for role, label in _COLUMN_LABELS.items()
    ]
    return columns(*menus, className="answers")


def preview(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Component:
    return table([f"{index + 1}. {name}" for index, name in enumerate(header)], rows, wrap=False)


@cache
def known_zones() -> dict[str, str]:
    return {zone: zone.replace("_", " ") for zone in sorted(available_timezones()) if "/" in zone or zone == "UTC"}
