"""Events, episodes, meals and the AGP of a whole cohort, each as one table."""

from collections.abc import Callable, Hashable, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

import numpy as np

from ..analytics.errors import NotEnoughDataError
from ..analytics.grid import STEP_MIN, on_grid
from ..analytics.metrics.episodes import episode_bounds
from ..analytics.metrics.profile import PERCENTILES, glucose_profile
from ..analytics.recording import Recording
from .cohort_notes import listed_notes, told_apart
from .glucose import CountedReadings, find_events
from .inputs import Data, recordings_of
from .therapy import therapy

if TYPE_CHECKING:
    import pandas as pd


class ReadKeywords(TypedDict, total=False):
    tz: str | None
    date_order: Literal["dmy", "mdy"] | None
    unit: Literal["mg/dL", "mmol/L"] | None
    id_column: Hashable
    time_column: Hashable
    glucose_column: Hashable


DayChoice = tuple[int | None, date | None, date | None]  # `days`, `first_day` and `last_day`.
_RowsAndNotes = tuple[list[dict[str, Any]], list[str]]

# Each table's columns after `id`, with their dtypes.
_TIME = "datetime64[s]"
_EVENT_COLUMNS = {
    "start": _TIME,
    "peak": _TIME,
    "end": _TIME,
    "code": "str",
    "severity": "int64",
    "peak_mgdl": "float64",
    "above_180_min": "int64",
    "above_250_min": "int64",
    "pattern": "str",
    "cut_by_gap": "bool",
}
_EPISODE_COLUMNS = {
    "kind": "str",
    "start": _TIME,
    "end": _TIME,
    "minutes": "int64",
    "extreme_mgdl": "float64",
    "mean_mgdl": "float64",
}
_MEAL_COLUMNS = {
    "time": _TIME,
    "carbs_g": "float64",
    "bolus": "str",
    "start_mgdl": "float64",
    "peak_mgdl": "float64",
    "one_hour_mgdl": "float64",
    "two_hour_mgdl": "float64",
    "text": "str",
}
_AGP_COLUMNS = {"hour": "int64"} | {f"p{share:02}": "float64" for share in PERCENTILES}


def events_table(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    **reading: Unpack[ReadKeywords],
) -> "pd.DataFrame":
    """Return everyone's events, a row for each rise and fall of glucose that starts on the chosen days.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        **reading: The keywords of `read`, such as `tz`, `unit` and `id_column`.

    Returns:
        A DataFrame with `id` and the keys of `find_events`: `start`, `peak` and `end` on the wearer's clock, `code`,
        `severity`, `peak_mgdl`, `above_180_min`, `above_250_min`, `pattern` and `cut_by_gap`.
        `attrs["notes"]` lists what was dropped or assumed, and who has no rows for lack of data.

    Raises:
        GlucoscopeError: The data cannot be read.

    Example:
        >>> events = glucoscope.events_table("cohort.csv")
        >>> mean_severity = events.groupby("id")["severity"].mean()
    """
    return _table(data, reading, _event_rows, _EVENT_COLUMNS, (days, first_day, last_day))


def episodes_table(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    **reading: Unpack[ReadKeywords],
) -> "pd.DataFrame":
    """Return the low and high episodes that `summarize` counts, a row for each.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        **reading: The keywords of `read`, such as `tz`, `unit` and `id_column`.

    Returns:
        A DataFrame with `id`, `kind`, `start` and `end` (its first and last five minutes, on the wearer's clock),
        `minutes`, `extreme_mgdl` (a low's lowest reading, or a high's highest) and `mean_mgdl`. The kinds are `low_l1`,
        `low_l2`, `low_extended`, `high_l1`, `high_l2` and `high_extended`. One low or high has a row for each kind that
        it meets, so add up within a kind.
        `attrs["notes"]` lists what was dropped or assumed, and who has no rows for lack of data.

    Raises:
        GlucoscopeError: The data cannot be read.

    Example:
        >>> episodes = glucoscope.episodes_table("cohort.csv")
        >>> minutes = episodes.groupby(["id", "kind"])["minutes"].sum()
    """
    return _table(data, reading, _episode_rows, _EPISODE_COLUMNS, (days, first_day, last_day))


def meals_table(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    **reading: Unpack[ReadKeywords],
) -> "pd.DataFrame":
    """Return everyone's logged meals, a row for each, with the glucose that followed.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        **reading: The keywords of `read`, such as `tz`, `unit` and `id_column`.

    Returns:
        A DataFrame with `id` and the keys of the meals of `therapy`: `time` on the wearer's clock, `carbs_g`, `bolus`,
        `start_mgdl`, `peak_mgdl`, `one_hour_mgdl`, `two_hour_mgdl` and `text`. What is unknown is NaN.
        `attrs["notes"]` lists what was dropped or assumed, and who has no rows for lack of data.

    Raises:
        GlucoscopeError: The data cannot be read.

    Example:
        >>> meals = glucoscope.meals_table("cohort.csv")
        >>> rise_mgdl = meals["peak_mgdl"] - meals["start_mgdl"]
    """
    return _table(data, reading, _meal_rows, _MEAL_COLUMNS, (days, first_day, last_day))


def agp_table(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    **reading: Unpack[ReadKeywords],
) -> "pd.DataFrame":
    """Return everyone's ambulatory glucose profile, a row for each hour of the clock. It needs 24 hours of readings.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        **reading: The keywords of `read`, such as `tz`, `unit` and `id_column`.

    Returns:
        A DataFrame with `id`, `hour` (0 to 23) and the percentiles `p05`, `p25`, `p50`, `p75` and `p95` in mg/dL,
        smoothed as `agp_figure` draws them. They are NaN for an hour without readings.
        `attrs["notes"]` lists what was dropped or assumed, and who has no rows for lack of data.

    Raises:
        GlucoscopeError: The data cannot be read.

    Example:
        >>> profiles = glucoscope.agp_table("cohort.csv", days=14)
        >>> medians = profiles.pivot(index="id", columns="hour", values="p50")
    """
    return _table(data, reading, _agp_rows, _AGP_COLUMNS, (days, first_day, last_day))


def _event_rows(recording: Recording, choice: DayChoice) -> _RowsAndNotes:
    days, first_day, last_day = choice
    events = find_events(recording, days=days, first_day=first_day, last_day=last_day)
    return events, CountedReadings.of(recording, *choice).notes


def _episode_rows(recording: Recording, choice: DayChoice) -> _RowsAndNotes:
    chosen = CountedReadings.of(recording, *choice)
    grid = on_grid(chosen.readings)
    found = [
        (first, last, kind)
        for kind, (firsts, lasts) in episode_bounds(grid).items()
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)
    ]
    rows = []
    for first, last, kind in sorted(found, key=lambda episode: episode[0]):
        # Interpolation blunts a nadir or a peak, so those come from the readings.
        around = chosen.readings.glucose_mgdl[grid.source_rows(first, last)]
        points = grid.glucose_mgdl[first : last + 1]
        is_low = kind.startswith("low")
        rows.append(
            {
                "kind": kind,
                "start": grid.points.time[first],
                "end": grid.points.time[last],
                "minutes": (last - first + 1) * STEP_MIN,
                "extreme_mgdl": around.min() if is_low else around.max(),
                "mean_mgdl": points.mean(),
            }
        )
    return rows, chosen.notes


def _meal_rows(recording: Recording, choice: DayChoice) -> _RowsAndNotes:
    days, first_day, last_day = choice
    meals = therapy(recording, days=days, first_day=first_day, last_day=last_day)["meals"]
    return meals, [] if meals else ["No meals are logged on these days."]


def _agp_rows(recording: Recording, choice: DayChoice) -> _RowsAndNotes:
    chosen = CountedReadings.of(recording, *choice)
    by_hour = enumerate(glucose_profile(chosen.readings).T.tolist())
    return [dict(zip(_AGP_COLUMNS, (hour, *values), strict=True)) for hour, values in by_hour], chosen.notes


def _table(
    data: Data,
    reading: ReadKeywords,
    rows_of: Callable[[Recording, DayChoice], _RowsAndNotes],
    dtypes: Mapping[str, str],
    choice: DayChoice,
) -> "pd.DataFrame":
    import pandas as pd

    from .person_ids import original_ids

    recordings, on_shared_ids = told_apart(recordings_of(data, **reading))
    rows, counts, notes = [], [], []
    for recording in recordings:
        try:
            own_rows, own_notes = rows_of(recording, choice)
        except NotEnoughDataError as error:
            own_rows, own_notes = [], [str(error)]
        rows += own_rows
        counts.append(len(own_rows))
        notes.append((recording.id, [*recording.notes, *own_notes]))
    ids = original_ids(data, [recording.id for recording in recordings], reading.get("id_column"))
    columns = {"id": ids.repeat(counts).reset_index(drop=True)}
    for name, dtype in dtypes.items():
        values = [row[name] for row in rows]
        columns[name] = pd.Series(
            np.array(list(map(_clock_time, values)), _TIME) if dtype == _TIME else values, dtype=dtype
        )
    table = pd.DataFrame(columns)
    table.attrs["notes"] = on_shared_ids + listed_notes(notes)
    return table


def _clock_time(time: str | np.datetime64) -> datetime | np.datetime64:
    """Drop any offset, since one column cannot hold those of several zones."""
    return datetime.fromisoformat(time).replace(tzinfo=None) if isinstance(time, str) else time
