"""`glucoscope change`. It stores nothing."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from ..analytics.change import MeasureChange
from ..analytics.errors import GlucoscopeError
from ..analytics.units import Unit
from ..analytics.wording import days_text, percent
from ..api.change import BeforeAndAfter, before_and_after
from ..components.text.change import verdict_text
from .inputs import read_people
from .options import analysis_options
from .output import aligned, print_result


@click.command()
@analysis_options
@click.option(
    "--on",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="With one file: the first day after the change. --days is then each period's length, by default 14.",
)
def change(
    *,
    files: tuple[Path, ...],
    as_json: bool,
    on: datetime | None,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    **reading: Any,
) -> None:
    """Print whether glucose got better or worse. FILES are BEFORE and AFTER, or one file with --on."""
    if len(files) != (1 if on else 2):
        raise GlucoscopeError("Give two files, before and after, or one file and the day of the change with --on.")
    recordings, notes = [], []
    for path in files:
        people, file_notes = read_people([path], **reading)
        if len(people) > 1:
            raise GlucoscopeError(f"{path.name} holds {len(people)} people. Give a file of one person.")
        recordings += people
        notes += file_notes
    result = before_and_after(
        recordings[0],
        None if on else recordings[1],
        on=on.date() if on else None,
        days=days,
        first_day=first_day,
        last_day=last_day,
    )
    notes += [note for note in result.notes if not any(note in said for said in notes)]
    print_result(notes, result.as_dict() if as_json else _table(result, recordings[-1].unit or Unit.MGDL))


def _table(result: BeforeAndAfter, unit: Unit) -> str:
    found = result.change
    periods = [
        (name, days_text(side.period.first, side.period.last), f"{side.measured_days:.1f} days measured")
        for name, side in (("Before", result.before), ("After", result.after))
    ]
    measures = [
        ("Measure", "Before", "After", "Difference", "95% interval", "Verdict"),
        _row("Time in range", found.in_range_pct, percent),
        _row("Time below range", found.below_range_pct, percent),
        _row("Time above range", found.above_range_pct, percent),
        _row(f"Mean glucose ({unit})", found.mean_mgdl, unit.number, unit.in_mgdl),
        _row("Variability (CV)", found.cv_pct, percent),
    ]
    return "\n\n".join([verdict_text(found, unit), aligned(periods), aligned(measures)])


def _row(label: str, measure: MeasureChange, write: Callable[[float], str], divisor: float = 1.0) -> tuple[str, ...]:
    difference, low, high = (f"{value / divisor:+z.1f}" for value in (measure.difference, *measure.interval))
    return label, write(measure.before), write(measure.after), difference, f"{low} to {high}", measure.verdict.value
