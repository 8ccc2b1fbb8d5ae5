"""`glucoscope findings`. It stores nothing."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from ..analytics.recording import Recording
from ..analytics.units import Unit
from ..api.findings import findings_in
from .inputs import for_each, read_people
from .options import analysis_options
from .output import print_result, printable


@click.command()
@analysis_options
def findings(
    *,
    files: tuple[Path, ...],
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    **reading: Any,
) -> None:
    """Print what recurs for each person in FILES, and what tended to come before it."""

    def find(person: Recording) -> list[dict[str, Any]]:
        unit = Unit.MGDL if as_json else person.unit or Unit.MGDL
        return findings_in(unit, person, days=days, first_day=first_day, last_day=last_day)

    people, notes = read_people(files, **reading)
    results = for_each(people, find, notes)
    if as_json:
        print_result(notes, {"people": [{"id": person.id, "findings": found} for person, found in results]})
    else:
        print_result(notes, "\n\n".join(_listing(person, found) for person, found in results))


def _listing(person: Recording, found: list[dict[str, Any]]) -> str:
    lines = [f"{rank}. {finding['text']}" for rank, finding in enumerate(found, start=1)]
    return "\n".join([printable(person.id), *(lines or ["No pattern stands out."])])
