"""`glucoscope summary`, `events` and `places`. They store nothing."""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.recording import Recording
from ..analytics.units import Unit
from ..api import describe_places, find_events, summarize
from ..data.readers import DateOrder
from .inputs import read_locations, read_people
from .tables import events_table, places_table, summary_table

_UNITS = {"mg/dl": Unit.MGDL, "mgdl": Unit.MGDL, "mmol/l": Unit.MMOL, "mmol": Unit.MMOL}
_DAY = click.DateTime(["%Y-%m-%d"])
_JSON_DECIMALS = 8  # Enough for any use, and hides the last bits, which depend on the order of a sum.


def _analysis_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path)),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, with glucose in mg/dL."),
        click.option("--days", type=click.IntRange(min=1), help="Only this many days; by default the last ones."),
        click.option("--from", "first", type=_DAY, metavar="YYYY-MM-DD", help="The first day."),
        click.option("--to", "last", type=_DAY, metavar="YYYY-MM-DD", help="The last day, included."),
        click.option("--tz", metavar="ZONE", help="The wearer's time zone, such as Europe/Berlin."),
        click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Day first or month first."),
        click.option(
            "--unit",
            type=click.Choice(list(_UNITS), case_sensitive=False),
            metavar="[mg/dL|mmol/L]",
            help="The unit of a file that does not state one.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@_analysis_options
def summary(**options: Any) -> None:
    """Print the glucose metrics of each person in FILES."""
    _run(summarize, summary_table, **options)


@click.command()
@_analysis_options
def events(**options: Any) -> None:
    """Print the events of each person in FILES, with their B-S-E codes."""
    _run(lambda person, **days: {"id": person.id, "events": find_events(person, **days)}, events_table, **options)


@click.command()
@_analysis_options
@click.option("--cgm", type=click.Path(path_type=Path), help="The same person's CGM export, to judge the places by.")
def places(
    *,
    files: tuple[Path, ...],
    cgm: Path | None,
    as_json: bool,
    days: int | None,
    first: datetime | None,
    last: datetime | None,
    tz: str | None,
    date_order: DateOrder | None,
    unit: str | None,
) -> None:
    """Print the places in one person's location FILES."""
    tracks, notes = read_locations(files, tz=tz, date_order=date_order)
    people, cgm_notes = (
        read_people([cgm], tz=tz, date_order=date_order, unit=_UNITS.get(unit or "")) if cgm else ([], [])
    )
    if len(people) > 1:
        raise GlucoscopeError(f"The CGM file holds {len(people)} people. Give one person's readings.")
    person = people[0] if people else None
    result = describe_places(
        tracks, person, tz=tz, days=days, first_day=first and first.date(), last_day=last and last.date()
    )
    _print(notes + cgm_notes, result if as_json else places_table(result, (person and person.unit) or Unit.MGDL))


def _run(
    analyse: Callable[..., dict[str, Any]],
    table: Callable[[dict[str, Any], Unit], str],
    *,
    files: tuple[Path, ...],
    as_json: bool,
    days: int | None,
    first: datetime | None,
    last: datetime | None,
    tz: str | None,
    date_order: str | None,
    unit: str | None,
) -> None:
    people, notes = read_people(files, tz=tz, date_order=date_order, unit=_UNITS.get(unit or ""))
    results: list[tuple[Recording, dict[str, Any]]] = []
    for person in people:
        try:
            result = analyse(person, days=days, first_day=first and first.date(), last_day=last and last.date())
        except NotEnoughDataError as error:
            if person is people[-1] and not results:
                raise
            notes.append(f"{person.id} is left out. {error}")
        else:
            results.append((person, result))
    if as_json:
        _print(notes, {"people": [result for _, result in results]})
    else:
        _print(notes, "\n\n".join(table(result, person.unit or Unit.MGDL) for person, result in results))


def _print(notes: list[str], result: str | dict[str, Any]) -> None:
    for note in notes:
        click.echo(note, err=True)
    click.echo(result if isinstance(result, str) else json.dumps(_rounded(result), indent=2, allow_nan=False))


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, _JSON_DECIMALS) if isinstance(value, float) else value
