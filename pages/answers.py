"""Turning a user's answers about a file into options for reading it."""

from dataclasses import replace

from ..analytics.errors import GlucoscopeError
from ..analytics.units import Unit
from ..components.imports.questions import COLUMN_ROLES
from ..data.readers import ColumnMapping, ReadOptions
from .actions import Fields


def with_answers(options: ReadOptions, answers: Fields) -> ReadOptions:
    """Apply the answers that were given, and keep the other options."""
    if answers.get("zone"):
        options = replace(options, zone=answers["zone"])
    if answers.get("date_order") in ("dmy", "mdy"):
        options = replace(options, date_order=answers["date_order"])
    if answers.get("unit") in tuple(Unit):
        options = replace(options, unit=Unit(answers["unit"]))
    if columns := {role: int(answers[role]) for role in COLUMN_ROLES if answers.get(role)}:
        if not {"time", "glucose"} <= set(columns):
            raise GlucoscopeError("Choose both the time column and the glucose column.")
        if len(set(columns.values())) < len(columns):
            raise GlucoscopeError("One column cannot hold two things. Choose each column once.")
        options = replace(options, columns=ColumnMapping(**columns))
    return options
