"""`glucoscope summary`, `events`, `therapy` and `places`. They store nothing."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.units import Unit
from ..api.glucose import find_events, summarize
from ..api.places import describe_places
from ..api.therapy import therapy as therapy_of
from ..data.readers import DateOrder
from .folders import summarize_folders
from .inputs import for_each, read_locations, read_people
from .options import analysis_options
from .output import print_result
from .tables import events_table, places_table, summary_table, therapy_table


@click.command()
@analysis_options
def summary(**options: Any) -> None:
    """Print the glucose metrics of each person in FILES. A folder gives CSV, with one row a person."""
    if any(path.is_dir() for path in options["files"]):
        summarize_folders(**options)
    else:
        _run(summarize, summary_table, **options)


@click.command()
@analysis_options
def events(**options: Any) -> None:
    """Print the events of each person in FILES, with their B-S-E codes."""
    _run(lambda person, **days: {"id": person.id, "events": find_events(person, **days)}, events_table, **options)


@click.command()
@analysis_options
def therapy(**options: Any) -> None:
    """Print the totals of insulin, carbohydrate and exercise of each person in FILES. It needs no sensor readings."""
    _run(therapy_of, therapy_table, needs_readings=False, **options)


@click.command()
@analysis_options
@click.option("--cgm", type=click.Path(path_type=Path), help="The same person's CGM export, to judge the places by.")
def places(
    *,
    files: tuple[Path, ...],
    cgm: Path | None,
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    tz: str | None,
    date_order: DateOrder | None,
    unit: str | None,
) -> None:
    """Print the places in one person's location FILES."""
    tracks, notes = read_locations(files, tz=tz, date_order=date_order)
    people, cgm_notes = read_people([cgm], tz=tz, date_order=date_order, unit=unit) if cgm else ([], [])
    if len(people) > 1:
        raise GlucoscopeError(f"The CGM file holds {len(people)} people. Give one person's readings.")
    person = people[0] if people else None
    result = describe_places(tracks, person, tz=tz, days=days, first_day=first_day, last_day=last_day)
    print_result(notes + cgm_notes, result if as_json else places_table(result, (person and person.unit) or Unit.MGDL))


def _run(
    analyse: Callable[..., dict[str, Any]],
    table: Callable[[dict[str, Any], Unit], str],
    *,
    files: tuple[Path, ...],
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    tz: str | None,
    date_order: str | None,
    unit: str | None,
    needs_readings: bool = True,
) -> None:
    people, notes = read_people(files, needs_readings=needs_readings, tz=tz, date_order=date_order, unit=unit)
    results = for_each(people, lambda person: analyse(person, days=days, first_day=first_day, last_day=last_day), notes)
    if as_json:
        print_result(notes, {"people": [result for _, result in results]})
    else:
        print_result(notes, "\n\n".join(table(result, person.unit or Unit.MGDL) for person, result in results))
