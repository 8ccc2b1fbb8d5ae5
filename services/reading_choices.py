"""Choose between sensors that were worn together, and say whether questioned dates are real."""

from dataclasses import replace
from datetime import date

from ..analytics.errors import GlucoscopeError
from ..data.store import mark_anchors, reading_choices
from .workspace import Workspace

_OUTDATED = "The record has changed since this page was drawn. Reload it, and choose again."


def prefer_sensor(workspace: Workspace, person_id: str, label: str) -> None:
    """Use the sensor with this label wherever it was worn together with another."""
    overlaps = workspace.record(person_id).analysis.overlaps
    sensors = {sensor.label: sensor for overlap in overlaps for sensor in (overlap.used, overlap.unused)}
    if label not in sensors:
        raise GlucoscopeError(_OUTDATED)
    with workspace.writing() as session:
        mark_anchors.anchor(session, person_id)  # Marks belong to the readings that were shown when they were made.
        choices = reading_choices.get(session, person_id)
        preferred = tuple(dict.fromkeys([sensors[label], *choices.sensors]))
        reading_choices.put(session, person_id, replace(choices, sensors=preferred))


def confirm_dates(workspace: Workspace, person_id: str, day: date) -> None:
    """Accept the questioned days around this one. Other strays, now or later, are still questioned."""
    dates = workspace.record(person_id).analysis.dates
    questioned = [stray.days for stray in dates.strays] + ([dates.extent] if dates.extent and dates.in_future else [])
    if not (real_days := [days for days in questioned if day in days]):
        raise GlucoscopeError(_OUTDATED)
    with workspace.writing() as session:
        choices = reading_choices.get(session, person_id)
        reading_choices.put(session, person_id, replace(choices, real_days=(*choices.real_days, *real_days)))


def question_dates(workspace: Workspace, person_id: str) -> None:
    with workspace.writing() as session:
        reading_choices.put(session, person_id, replace(reading_choices.get(session, person_id), real_days=()))
