"""The lanes of what a pump did: the basal that it delivered, its suspensions and its modes."""

import numpy as np

from ...analytics.therapy.pump import PumpMode
from ...analytics.therapy.spans import Steps
from ...analytics.wording import duration
from .. import theme
from ..ui.charts import Figure, with_gaps
from .label_lanes import LABEL_GAP_PX, text_px
from .lane_parts import LABEL_ROW_PX, Lane, TimeScale, labels, lane, marks, strokes
from .log_window import LogWindow, clock_texts
from .log_words import mode_name

_FLOOR_PX, _CURVE_PX, _BAND_PX = 3, 26, 5
_MOST_STEPS = 300  # With more in a day, small doses overlap by seconds and would draw false spikes.
_MODE_COLOURS = {
    PumpMode.MANUAL: theme.FAINT,
    PumpMode.AUTOMATED: theme.AUTO_INSULIN,
    PumpMode.SLEEP: theme.INSULIN,
    PumpMode.EXERCISE: theme.EXERCISE,
}


def basal_lane(log: LogWindow, scale: TimeScale) -> Lane | None:
    one_day = log.days.days == 1
    rates = log.mean_basal(60) if not one_day else log.mean_basal(5) if len(log.basal) > _MOST_STEPS else log.basal
    traces = _basal_curve(rates, scale, hourly=not one_day) if len(rates) else []
    if len(stops := log.suspensions):
        traces += _bands(stops, _FLOOR_PX, theme.INK, "Pump suspended")
    return lane("Basal", _FLOOR_PX + _CURVE_PX + LABEL_ROW_PX, traces) if traces else None


def _basal_curve(rates: Steps, scale: TimeScale, *, hourly: bool) -> list[Figure]:
    """Draw steps, and nothing where the rate is unknown. The highest is labelled, which gives the scale."""
    # Each run of steps ends with a point at its last rate, and one that lifts the pen.
    run_ends = np.flatnonzero(np.r_[rates.start_s[1:] != rates.end_s[:-1], True])
    after = np.repeat(run_ends + 1, 2)
    times_s = np.insert(rates.start_s, after, np.repeat(rates.end_s[run_ends], 2))
    values = np.insert(rates.value, after, np.c_[rates.value[run_ends], np.full(len(run_ends), np.nan)].ravel())
    highest = float(rates.value.max())
    y_px = _FLOOR_PX + _CURVE_PX * values / (highest or 1)
    steps = {"x": clock_texts(times_s), "mode": "lines", "hoverinfo": "skip"}
    line = steps | {"y": with_gaps(y_px, 1), "line": {"shape": "hv", "color": theme.INSULIN, "width": 1.2}}
    # Plotly fills across a gap, so the area is a trace of its own that has no height there.
    area = steps | {"y": np.nan_to_num(y_px).round(1).tolist(), "line": {"shape": "hv", "width": 0}}
    area |= {"fill": "tozeroy", "fillcolor": theme.INSULIN_TINT}

    text = _scale_text(rates, hourly=hourly)
    left_px = np.clip(scale.px(rates.start_s[[rates.value.argmax()]]), 2, scale.width_px - text_px(text))
    label = labels(scale.time_s(left_px), _FLOOR_PX + _CURVE_PX + LABEL_ROW_PX / 2, [text], theme.INSULIN)
    if hourly:
        return [area, line, label]
    # A long step needs points along it, to answer wherever it is pointed at.
    probes_s = np.union1d(rates.start_s, np.arange(rates.start_s[0], rates.end_s[-1], 1800))
    probes_s = probes_s[~np.isnan(rates.at(probes_s))]
    probed = rates.at(probes_s)
    texts = [
        f"{time[11:16]} Basal<br>{round(rate, 2):g} U/h"
        for time, rate in zip(clock_texts(probes_s), probed.tolist(), strict=True)
    ]
    heights_px = with_gaps(_FLOOR_PX + _CURVE_PX * probed / (highest or 1), 1)
    return [area, line, label, marks(probes_s, heights_px, texts, {"color": theme.CLEAR})]


def _scale_text(rates: Steps, *, hourly: bool) -> str:
    if not (highest := float(rates.value.max())):
        return "only stops are recorded"
    return f"{'hourly mean, ' if hourly else ''}up to {round(highest, 2):g} U/h"


def mode_lane(log: LogWindow, scale: TimeScale) -> Lane | None:
    modes = log.modes
    if log.days.days > 1 or not len(modes):
        return None
    traces = []
    for position, mode in enumerate(PumpMode):
        if (chosen := modes.value == position).any():
            stretches = Steps(modes.start_s[chosen], modes.end_s[chosen], modes.value[chosen])
            traces += _bands(stretches, _BAND_PX - 1, _MODE_COLOURS[mode], mode_name(position))
    lefts_px, rights_px = (np.clip(scale.px(ends_s), 0, scale.width_px) for ends_s in (modes.start_s, modes.end_s))
    names = [
        mode_name(position) if text_px(mode_name(position)) + LABEL_GAP_PX <= room_px else ""
        for position, room_px in zip(modes.value, rights_px - lefts_px, strict=True)
    ]
    traces.append(labels(scale.time_s(lefts_px + 2), _BAND_PX + 2 + LABEL_ROW_PX / 2, names, theme.QUIET))
    return lane("Mode", _BAND_PX + 2 + LABEL_ROW_PX, traces)


def _bands(stretches: Steps, y_px: int, colour: str, name: str) -> list[Figure]:
    """Thick lines, each with a point in its middle that keeps a short one visible and tells its length."""
    spans_s = list(zip(stretches.start_s.tolist(), stretches.end_s.tolist(), strict=True))
    texts = [
        f"{time[11:16]} {name}<br>{duration((end_s - start_s) / 60)}"
        for time, (start_s, end_s) in zip(clock_texts(stretches.start_s), spans_s, strict=True)
    ]
    marker = {"symbol": "square", "size": _BAND_PX, "color": colour}
    middles = marks((stretches.start_s + stretches.end_s) // 2, [y_px] * len(texts), texts, marker)
    return [strokes(spans_s, y_px, colour, _BAND_PX), middles]
