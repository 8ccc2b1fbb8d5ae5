"""The trace outside the app, with the key that the page puts around it."""

from dataclasses import replace

from ...analytics.analysis import Analysis
from ...analytics.period import Period
from ...analytics.targets import HIGH, VERY_HIGH
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Plot
from ..ui.standalone import legend_entry, with_glucose_title
from .codes import levels_key
from .log_window import LogWindow
from .trace import trace_plot
from .trace_lanes import lane_legend, sums_hint

_WIDTH_PX = 900  # Labels are laid out for one width, and would collide in a narrower one.
_MOST_TICKS = 9


def standalone_trace(analysis: Analysis, window: Period, unit: Unit) -> Plot:
    plot = trace_plot(analysis, window, unit, None, width_px=_WIDTH_PX)
    time_axis = plot.layout["xaxis"] | ({"nticks": _MOST_TICKS} if window.days + 2 > _MOST_TICKS else {})
    key = [
        legend_entry("Glucose", theme.INK, line_px=2),
        legend_entry("Target range", theme.IN_RANGE, line_px=2),
        legend_entry("Low (▼ gives its lowest)", theme.VERY_LOW, symbol="circle"),
        *(legend_entry(f"Peak of severity {step}", theme.SEVERITY[step], symbol="circle") for step in (0, 5, 9)),
    ]
    layout = plot.layout | {"xaxis": time_axis, "width": _WIDTH_PX}
    return with_glucose_title(replace(plot, traces=plot.traces + key, layout=layout), unit)


def trace_caption(analysis: Analysis, window: Period, unit: Unit) -> list[str]:
    log = LogWindow.of(analysis.logbook, window)
    lines = [
        "A code such as N-5-H gives where an event began, its severity (0–9, by time over "
        f"{HIGH.number(unit)} and {VERY_HIGH.text(unit)}) and where it ended.",
        f"{levels_key(unit)}. A code with L or VL is red. Where codes crowd, only the worst are printed.",
        " · ".join(filter(None, [*lane_legend(log), sums_hint(log)])),
    ]
    return list(filter(None, lines))
