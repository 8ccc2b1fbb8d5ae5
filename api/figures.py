"""The public Plotly figures. What draws them is imported on use, so that nothing else waits for Dash and Plotly."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..analytics.errors import GlucoscopeError, NotEnoughDataError
from ..analytics.metrics.profile import glucose_profile
from ..analytics.metrics.time_of_day import MEAN_DAY_STEPS, each_day_mgdl, mean_day_mgdl
from ..analytics.period import Period
from ..analytics.recording import ANONYMOUS_ID, Recording
from ..analytics.targets import STANDARD
from ..analytics.units import Unit
from ..analytics.wording import count, day_text, days_text
from .cohort_notes import listed_notes, told_apart
from .glucose import CountedReadings
from .inputs import Data, analysis_of, counted, read_options, recordings_of
from .tables import DayChoice

if TYPE_CHECKING:
    import plotly.graph_objects as go

_USUAL_TRACE_DAYS, _MOST_TRACE_DAYS = 14, 31


def agp_figure(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
) -> "go.Figure":
    """Draw one person's ambulatory glucose profile (AGP): the percentiles of `agp_table` through the day.

    Args:
        data: One person's data: a DataFrame, the path of a file, or a recording.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        unit: The unit to draw glucose in; by default the data's own. To say how data is read, pass it through `read`.

    Returns:
        A Plotly figure. Its `layout.meta["notes"]` lists what was dropped or assumed.

    Raises:
        GlucoscopeError: The data cannot be read, is of several people, or has under 24 hours of readings.

    Example:
        >>> glucoscope.agp_figure("export.csv", days=14).write_html("agp.html")
    """
    from ..components.glucose.agp import standalone_profile
    from ..components.ui.standalone import standalone_figure

    recording = _only_person(recordings_of(data))
    chosen = CountedReadings.of(recording, days, first_day, last_day)
    covered = Period.covering(chosen.readings.time)
    return standalone_figure(
        standalone_profile(glucose_profile(chosen.readings), STANDARD, _shown_unit(unit, [recording])),
        title=_title("Ambulatory glucose profile", recording),
        caption=[f"{days_text(covered.first, covered.last)} · {count(len(chosen.readings), 'reading')}"],
        notes=[*recording.notes, *chosen.notes],
    )


def trace_figure(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
) -> "go.Figure":
    """Draw one person's glucose with each event's B-S-E code, the lows, and lanes of logged meals and insulin.

    It shows the last 14 days unless days are chosen, and 31 at most. A single day has the most detail.

    Args:
        data: One person's data: a DataFrame, the path of a file, or a recording.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        unit: The unit to draw glucose in; by default the data's own. To say how data is read, pass it through `read`.

    Returns:
        A Plotly figure. Its `layout.meta["notes"]` lists what was dropped or assumed.

    Raises:
        GlucoscopeError: The data cannot be read or is of several people, or the days are too many or have no readings.

    Example:
        >>> glucoscope.trace_figure("export.csv", days=1, unit="mmol/L").write_html("last_day.html")
    """
    from ..components.events.standalone_trace import standalone_trace, trace_caption
    from ..components.ui.standalone import standalone_figure

    recording = _only_person(recordings_of(data))
    chosen = CountedReadings.of(recording, days, first_day, last_day)
    window = Period.covering(chosen.readings.time)
    notes = [*recording.notes, *chosen.notes]
    if chosen.period is None and window.days > _USUAL_TRACE_DAYS:
        notes.append(f"The last {_USUAL_TRACE_DAYS} of {window.days} days are shown.")
        window = Period.ending(window.last, _USUAL_TRACE_DAYS)
    if window.days > _MOST_TRACE_DAYS:
        raise GlucoscopeError(
            f"The trace shows at most {_MOST_TRACE_DAYS} days, and these are {window.days}. "
            "Choose fewer, or use heatmap_figure."
        )
    analysis, shown_unit = analysis_of(counted(recording, chosen.period)), _shown_unit(unit, [recording])
    return standalone_figure(
        standalone_trace(analysis, window, shown_unit),
        title=_title(f"Glucose and events, {days_text(window.first, window.last)}", recording),
        caption=trace_caption(analysis, window, shown_unit),
        notes=notes,
    )


def heatmap_figure(
    data: Data,
    *,
    days: int | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    unit: Literal["mg/dL", "mmol/L"] | None = None,
) -> "go.Figure":
    """Draw glucose as colour by time of day, with a row for each person, or for each day of a single person.

    A person's row is their mean for each quarter of an hour, and people are ordered by the mean of their rows, the
    highest first. A day's row has a cell for every five minutes. What was not measured is blank.

    Args:
        data: A DataFrame, the path of a file, a recording, or several of them.
        days: How many days to use: each person's last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.
        unit: The unit to draw glucose in; by default the data's own. To say how data is read, pass it through `read`.

    Returns:
        A Plotly figure. Its `layout.meta["notes"]` lists what was dropped or assumed.

    Raises:
        GlucoscopeError: The data cannot be read, or nobody has readings on those days.

    Example:
        >>> glucoscope.heatmap_figure("cohort.csv").write_html("cohort.html")
    """
    recordings, choice = recordings_of(data), (days, first_day, last_day)
    shown_unit = _shown_unit(unit, recordings)
    if len(recordings) == 1:
        return _days_heatmap(recordings[0], choice, shown_unit)
    return _people_heatmap(recordings, choice, shown_unit)


def _days_heatmap(recording: Recording, choice: DayChoice, unit: Unit) -> "go.Figure":
    from ..components.glucose.heatmap import heatmap_plot
    from ..components.ui.standalone import standalone_figure

    chosen = CountedReadings.of(recording, *choice)
    covered = Period.covering(chosen.readings.time)
    names = [day_text(day, weekday=recording.real_dates, year=True) for day in covered.dates()]
    return standalone_figure(
        heatmap_plot(names, each_day_mgdl(chosen.readings, covered), unit),
        title=_title("Glucose by day and time of day", recording),
        caption=[f"{days_text(covered.first, covered.last)}. Times without readings are blank."],
        notes=[*recording.notes, *chosen.notes],
    )


def _people_heatmap(recordings: Sequence[Recording], choice: DayChoice, unit: Unit) -> "go.Figure":
    from ..components.glucose.heatmap import heatmap_plot
    from ..components.ui.standalone import standalone_figure

    recordings, on_shared_ids = told_apart(recordings)
    notes = []
    rows_mgdl = np.full((len(recordings), MEAN_DAY_STEPS), np.nan)
    for row, recording in enumerate(recordings):
        try:
            chosen = CountedReadings.of(recording, *choice)
            rows_mgdl[row], own_notes = mean_day_mgdl(chosen.readings), chosen.notes
        except NotEnoughDataError as error:
            own_notes = [str(error)]
        notes.append((recording.id, [*recording.notes, *own_notes]))
    measured = np.isfinite(rows_mgdl).sum(axis=1)
    if not measured.any():
        raise NotEnoughDataError("Nobody has readings on these days.")
    order = np.argsort(-np.nansum(rows_mgdl, axis=1) / np.maximum(measured, 1), kind="stable")
    return standalone_figure(
        heatmap_plot([recordings[row].id for row in order], rows_mgdl[order], unit),
        title="Mean glucose by time of day",
        caption=[f"{len(recordings):,} people, the highest mean first. Times without readings are blank."],
        notes=on_shared_ids + listed_notes(notes),
    )


def _only_person(recordings: Sequence[Recording]) -> Recording:
    if len(recordings) != 1:
        raise GlucoscopeError(
            f"This figure is of one person, and the data has {len(recordings):,}. "
            "Give one person's rows, or one of the recordings that `read` returns."
        )
    return recordings[0]


def _shown_unit(unit: str | None, recordings: Sequence[Recording]) -> Unit:
    own = {recording.unit for recording in recordings if recording.unit}
    return read_options(None, None, unit).unit or (own.pop() if len(own) == 1 else Unit.MGDL)


def _title(subject: str, recording: Recording) -> str:
    return subject if recording.id == ANONYMOUS_ID else f"{subject} · {recording.id}"
