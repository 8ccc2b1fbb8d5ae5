"""`glucoscope forecast`. It stores nothing."""

import csv
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.forecast.model import Sensitivity
from ..analytics.forecast.outlook import Outlook
from ..analytics.period import Period
from ..analytics.recording import Recording
from ..analytics.units import Limit, Unit
from ..analytics.wording import count, day_text
from ..api.forecast import REPLAY_COLUMNS, describe_outlook, low_limit, outlook_at, replay_rows
from ..api.inputs import chosen_period
from ..data.exports.spreadsheets import csv_words
from .inputs import read_people
from .options import json_option, period_options, reading_options
from .output import aligned, print_result, writing


def _parse_moment(_context: click.Context, _parameter: click.Parameter, text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError as error:
        raise GlucoscopeError("--at needs a date and a time, such as 2026-03-01T22:30.") from error


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--at", metavar="TIME", callback=_parse_moment, help="Forecast from this moment, not from the last reading."
)
@click.option("--replay", type=click.Path(path_type=Path), metavar="OUT.csv", help="Write every reading's forecast.")
@click.option(
    "--sensitivity", type=click.Choice([level.value for level in Sensitivity]), default="medium", show_default=True
)
@click.option(
    "--low", type=float, default=70, metavar="MG/DL", help="The person's own low limit. Under 70, it counts as 70."
)
@json_option
@period_options
@reading_options
def forecast(
    *,
    file: Path,
    at: datetime | None,
    replay: Path | None,
    sensitivity: str,
    low: float,
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    **reading: Any,
) -> None:
    """Print the next hour's glucose and the chance of a low, for each person in FILE."""
    if at and (days or first_day or last_day) and not replay:
        raise GlucoscopeError("--at names one moment, so it takes no --days, --from or --to.")
    limit = low_limit(low)
    people, notes = read_people([file], **reading)
    periods: dict[Recording, Period | None] = {}
    outlooks: dict[Recording, Outlook] = {}
    for person in people:
        try:
            periods[person] = chosen_period(person, days, first_day, last_day)
            outlooks[person] = outlook_at(person, at, sensitivity, periods[person], low=limit)
        except NotEnoughDataError as error:
            if person is people[-1] and not (periods if replay else outlooks):
                raise
            notes.append(f"No forecast for {person.id}. {error}")
    if replay:
        written = _write_replay(replay, file, periods, Sensitivity(sensitivity), limit)
        notes.append(f"{count(written, 'forecast')} written.")
    described = [{"id": person.id, **describe_outlook(outlook)} for person, outlook in outlooks.items()]
    if not as_json:
        print_result(notes, "\n\n".join(_table(person, outlook) for person, outlook in outlooks.items()))
    elif len(people) > 1:
        print_result(notes, {"people": described})
    else:
        empty_result: dict[str, Any] = {**dict.fromkeys(("at", "low_risk_30", "low_risk_60", "alert")), "horizons": []}
        print_result(notes, described[0] if described else empty_result)


def _write_replay(
    path: Path, source: Path, periods: Mapping[Recording, Period | None], sensitivity: Sensitivity, low: Limit
) -> int:
    if path.exists() and path.samefile(source):
        raise GlucoscopeError("--replay would overwrite the file that it reads. Give another name.")
    rows = [
        [csv_words(person.id), *row]
        for person, period in periods.items()
        for row in replay_rows(person, period, sensitivity, low)
    ]
    if not rows:
        raise NotEnoughDataError("No reading has 30 minutes of readings before it, so no forecast can be made.")
    with writing(path), path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([REPLAY_COLUMNS, *rows])
    return len(rows)


def _table(person: Recording, outlook: Outlook) -> str:
    unit, moment = person.unit or Unit.MGDL, outlook.moment
    rows = [("Minutes", f"Median ({unit.value})", "50% band", "90% band")]
    for horizon in describe_outlook(outlook)["horizons"]:
        p05, p25, p50, p75, p95 = (unit.number(horizon[name]) for name in ("p05", "p25", "p50", "p75", "p95"))
        rows.append((str(horizon["minutes"]), p50, f"{p25}-{p75}", f"{p05}-{p95}"))
    header = aligned([("Person", person.id), ("As of", f"{day_text(moment, year=True)} {moment:%H:%M}; not live")])
    summary = (
        f"{outlook.headline(live=False)}. {outlook.sentence(unit, live=False)} {outlook.night_sentence(live=False)}"
    )
    return f"{header}\n{summary.strip()}\n{aligned(rows)}"
