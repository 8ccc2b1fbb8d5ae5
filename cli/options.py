"""The options that the analysis commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..analytics.units import Unit

Command = Callable[..., None]

_UNITS = {"mg/dl": Unit.MGDL, "mgdl": Unit.MGDL, "mmol/l": Unit.MMOL, "mmol": Unit.MMOL}
_DAY = click.DateTime(["%Y-%m-%d"])


def _combine(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _day_option(flag: str, name: str, help_text: str) -> Any:
    return click.option(
        flag, name, type=_DAY, metavar="YYYY-MM-DD", help=help_text, callback=lambda _c, _p, day: day and day.date()
    )


files_argument = click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, with glucose in mg/dL.")
period_options = _combine(
    click.option("--days", type=click.IntRange(min=1), help="Only this many days; by default the last ones."),
    _day_option("--from", "first_day", "The first day."),
    _day_option("--to", "last_day", "The last day, included."),
)
reading_options = _combine(
    click.option("--tz", metavar="ZONE", help="The wearer's time zone, such as Europe/Berlin."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Day first or month first."),
    click.option(
        "--unit",
        type=click.Choice(list(_UNITS), case_sensitive=False),
        metavar="[mg/dL|mmol/L]",
        help="The unit of a file that does not state one.",
        callback=lambda _context, _parameter, unit: _UNITS.get(unit),
    ),
)
analysis_options = _combine(files_argument, json_option, period_options, reading_options)
