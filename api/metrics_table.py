"""The metrics of a whole cohort as one table."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.metrics.episodes import EPISODE_KINDS
from ..analytics.metrics.parts import MeasuredPart, measure_day_and_night, measure_days, measure_weeks
from ..analytics.metrics.ranges import in_range_pct
from ..analytics.metrics.summary import Metrics, measure
from ..analytics.recording import Recording
from ..analytics.targets import HIGH, LOW
from ..analytics.units import Limit, Unit
from .cohort_notes import listed_notes, told_apart
from .glucose import CountedReadings, about, metric_values
from .inputs import Data, recordings_of

if TYPE_CHECKING:
    import pandas as pd

_Limits = tuple[Limit | None, Limit | None]

_SPLITS = ("day", "week", "day_night")
_TEXT_COLUMNS = ("source", "unit", "first", "last", "day_night", "notes")
_COUNT_COLUMNS = ("readings", *(f"episodes_{kind}" for kind in EPISODE_KINDS))
_METRIC_COLUMNS = (*(field.name for field in fields(Metrics) if field.name != "episodes"), *_COUNT_COLUMNS[1:])
_HIGHEST_MMOL = 35  # No sensor reads this high in mmol/L, or this low in mg/dL.

# Only where iglu's function, with its defaults, measures the same thing. Its CONGA looks back 24 hours, not one.
_IGLU_NAMES = {
    "active_pct": "active_percent",
    "mean_mgdl": "mean",
    "sd_mgdl": "SD",
    "cv_pct": "CV",
    "gmi_pct": "GMI",
    "very_low_pct": "below_54",
    "in_range_pct": "in_range_70_180",
    "very_high_pct": "above_250",
    "tight_range_pct": "in_range_70_140",
    "gri": "GRI",
    "lbgi": "LBGI",
    "hbgi": "HBGI",
    "adrr": "ADRR",
    "j_index": "J_index",
    "grade": "GRADE",
    "mage_mgdl": "MAGE",
    "modd_mgdl": "MODD",
    "mag_mgdl_per_h": "MAG",
}
# These include the time under 54 and over 250, which `low_pct` and `high_pct` leave out.
_IGLU_RANGES: dict[str, _Limits] = {"below_70": (None, LOW), "above_180": (HIGH, None)}


def metrics_table(
    data: Data,
    *,
    by: Literal["day", "week", "day_night"] | None = None,
    ranges: Mapping[str, tuple[float | None, float | None]] | None = None,
    names: Literal["iglu"] | None = None,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    tz: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
    id_column: Hashable = None,
    time_column: Hashable = None,
    glucose_column: Hashable = None,
) -> "pd.DataFrame":
    """Return the metrics of `summarize` for everyone in the data, a row a person. Glucose is in mg/dL.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        by: Gives each person several rows, told apart by a column of this name. All go by the wearer's clock.
            "day" is each calendar day with readings, and "week" each week from Monday to Sunday, under its
            Monday; a row is what `summarize` gives for those days. "day_night" gives a row for all days, 06:00 to
            23:59, and one for all nights, 00:00 to 05:59. These two lack GMI, ADRR, MAGE, MODD and CONGA, which
            need unbroken days, and an episode that reaches into both counts in both.
        ranges: More columns of percent of time, as `{name: (low, high)}` in mg/dL, both limits included.
            `(None, 63)` is under 63 and `(140, None)` is over 140, without the limit. Readings in mmol/L are held
            to the limit as it is printed in that unit, such as 7.8 for 140.
        names: "iglu" names the columns as iglu does where the metric is the same, and adds `below_70` and
            `above_180`. The other columns keep their names.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        tz: The wearers' time zone, as for `read`.
        date_order: "dmy" or "mdy", for dates that can be read both ways.
        unit: The unit of the data's glucose, where it does not say.
        id_column: The column that tells people apart, if it is not found by its name.
        time_column: The column of times, likewise.
        glucose_column: The column of glucose values, likewise.

    Returns:
        A DataFrame with `id`, in the type that a DataFrame gave it, and the keys of `summarize`. The counts of
        episodes are the columns `episodes_low_l1` and so on, and what cannot be computed is NaN. A person without
        readings on the chosen days has one row, with the reason under `notes`. `attrs["notes"]` lists all that was
        dropped or assumed.

    Raises:
        GlucoscopeError: The data cannot be read, or an argument is not one of those above.

    Example:
        >>> import glucoscope, pandas as pd
        >>> times = pd.date_range("2024-03-01", periods=4, freq="5min")
        >>> frame = pd.DataFrame({"id": 7, "time": times, "gl": [120, 130, 140, 150]})
        >>> table = glucoscope.metrics_table(frame, ranges={"in_63_140": (63, 140)})
        >>> table[["id", "mean_mgdl", "in_63_140"]].to_dict("records")
        [{'id': 7, 'mean_mgdl': 135.0, 'in_63_140': 75.0}]
    """
    from .person_ids import original_ids  # It loads pandas.

    if by is not None and by not in _SPLITS:
        raise GlucoscopeError(f'`by` must be "day", "week", "day_night" or None, not {by!r}.')
    if names not in (None, "iglu"):
        raise GlucoscopeError(f'`names` must be "iglu" or None, not {names!r}.')
    days = _checked_count(days)
    first_day, last_day = _checked_day("first_day", first_day), _checked_day("last_day", last_day)
    renamed = _IGLU_NAMES if names else {}
    columns = ["id", *([by] if by else []), "source", "unit", *_METRIC_COLUMNS]
    limits = _IGLU_RANGES if names else {}
    limits = limits | _checked_ranges(ranges, taken={*columns, *renamed.values(), *limits, "notes"})
    recordings = recordings_of(
        data,
        tz=tz,
        date_order=date_order,
        unit=unit,
        id_column=id_column,
        time_column=time_column,
        glucose_column=glucose_column,
    )
    recordings, on_shared_ids = told_apart(recordings)
    rows, notes = [], []
    for recording in recordings:
        own_rows, own_notes = _rows_of(recording, by, limits, days, first_day, last_day)
        rows += own_rows
        notes.append((recording.id, [*recording.notes, *own_notes]))
    table = _frame(rows, [*columns, *limits, "notes"], limits).rename(columns=renamed)
    table["id"] = original_ids(data, [row["id"] for row in rows], id_column)
    table.attrs["notes"] = on_shared_ids + listed_notes(notes)
    return table


def _rows_of(
    recording: Recording,
    by: str | None,
    ranges: Mapping[str, _Limits],
    days: int | None,
    first_day: date | None,
    last_day: date | None,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return a person's rows, and the notes on what they leave out."""
    blank = about(recording) | {"readings": 0}
    try:
        chosen = CountedReadings.of(recording, days, first_day, last_day)
    except NotEnoughDataError as error:
        return [blank | {"notes": str(error)}], [str(error)]
    rows = []
    for part in _parts(chosen, by):
        row = blank | ({by: part.label} if by else {})
        if part.metrics:
            row |= metric_values(part.metrics) | {"notes": " ".join(chosen.notes)}
            row |= {f"episodes_{kind}": number for kind, number in part.metrics.episodes.items()}
            row |= {name: in_range_pct(part.readings, *limits) for name, limits in ranges.items()}
        else:
            row["notes"] = " ".join([*chosen.notes, "There are no readings in these hours."])
        rows.append(row)
    return rows, chosen.notes


def _parts(chosen: CountedReadings, by: str | None) -> Iterable[MeasuredPart]:
    if by == "day":
        return measure_days(chosen.readings)
    if by == "week":
        return measure_weeks(chosen.readings, chosen.period)
    if by == "day_night":
        return measure_day_and_night(chosen.readings, chosen.days)
    return [MeasuredPart("", chosen.readings, measure(chosen.readings, chosen.period))]


def _frame(rows: Sequence[Mapping[str, Any]], columns: Sequence[str], ranges: Mapping[str, _Limits]) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    def column(name: str) -> Any:
        values = [row.get(name) for row in rows]
        if name in ranges:
            return np.array(values, dtype=float)
        if name == "id" or name in _TEXT_COLUMNS:
            return pd.Series(values)
        if name in ("day", "week"):
            return np.array(values, dtype="datetime64[s]")
        return np.array(values, dtype=np.int64 if name in _COUNT_COLUMNS and None not in values else float)

    return pd.DataFrame({name: column(name) for name in columns})


def _checked_count(days: Any) -> int | None:
    if days is not None and not isinstance(days, Integral):
        raise GlucoscopeError(f"`days` must be a whole number, not {days!r}.")
    return None if days is None else int(days)


def _checked_day(name: str, day: object) -> date | None:
    """Return the day of a date, of a time such as those in the `day` column, or of ISO text."""
    try:
        return None if day is None else datetime.fromisoformat(str(day)).date()
    except ValueError:
        raise GlucoscopeError(f'`{name}` must be a date, or text such as "2024-03-01", not {day!r}.') from None


def _checked_ranges(ranges: object, taken: set[str]) -> dict[str, _Limits]:
    if ranges is None:
        return {}
    if not isinstance(ranges, Mapping):
        raise GlucoscopeError('`ranges` must give each range a name, as in {"in_63_140": (63, 140)}.')
    for name in ranges:
        if not isinstance(name, str) or not name:
            raise GlucoscopeError(f"A range's name must be text, not {name!r}.")
        if name in taken:
            raise GlucoscopeError(f'The table has a column "{name}" already. Give the range another name.')
    return {name: _checked_limits(name, limits) for name, limits in ranges.items()}


def _checked_limits(name: str, limits: Any) -> _Limits:
    is_pair = isinstance(limits, tuple | list) and len(limits) == 2
    if not is_pair or not all(limit is None or (isinstance(limit, Real) and not math.isnan(limit)) for limit in limits):
        raise GlucoscopeError(f'The range "{name}" must be two numbers, as in (63, 140), or None for an open end.')
    low = None if limits[0] in (None, -math.inf) else float(limits[0])
    high = None if limits[1] in (None, math.inf) else float(limits[1])
    if low is None and high is None:
        raise GlucoscopeError(f'The range "{name}" needs at least one limit.')
    if low is not None and high is not None and low > high:
        raise GlucoscopeError(f'The range "{name}" must give its lower limit first.')
    if max(limit for limit in (low, high) if limit is not None) < _HIGHEST_MMOL:
        raise GlucoscopeError(
            f'The range "{name}" seems to be in mmol/L. Give limits in mg/dL, whatever the unit of the data.'
        )
    return None if low is None else Limit.of(low, Unit.MGDL), None if high is None else Limit.of(high, Unit.MGDL)
