"""A record as one strip: a bar for each week's time in range, under its markers."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...analytics.history import Marker, MarkerKind
from ...analytics.period import Period
from ...analytics.weekly_ranges import RecordWeek
from ...analytics.wording import day_text, percent
from ..ui.layout import present
from .markers import symbol
from .words import ENTERED_KINDS, KINDS, week_text

DENSE_FROM_DAYS = 400  # Beyond this, bars are too thin to pick out and too many to tab through.


def strip(
    weeks: Sequence[RecordWeek],
    markers: Sequence[Marker],
    axis: Period,
    *,
    goal_pct: float | None,
    link: Callable[[Period], str],
    narrow: bool,
) -> Component:
    """Draw weeks and markers, which all lie within `axis`. Time is to scale, so a gap in the readings stays empty."""
    is_dense, is_labelled = axis.days > DENSE_FROM_DAYS, axis.days <= 7 * (15 if narrow else 30)
    goal = goal_pct and html.Div(className="week-goal", style={"bottom": f"{goal_pct:g}%"})
    scale = [html.Span(f"{level:g}%", style={"bottom": f"{level:g}%"}) for level in (0, goal_pct or 50, 100)]
    bars = [_bar(week, axis, link(week.period), is_dense=is_dense, is_labelled=is_labelled) for week in weeks]
    ticks = [html.Span(text, style={"left": _share(axis, day)}) for day, text in _ticks(axis, 4 if narrow else 11)]
    hidden: dict[str, Any] = {"aria-hidden": "true"}  # The list under the strip has the markers in words.
    return html.Div(
        [
            html.Div([_pin(marker, axis) for marker in markers], className="week-pins", **hidden),
            html.Div(present([html.Div(scale, className="week-scale", **hidden), goal, *bars]), className="week-bars"),
            html.Div(ticks, className="week-ticks", **hidden),
        ],
        className="week-strip dense" if is_dense else "week-strip",
        style={"--most-below": f"{max(week.ranges.below_pct for week in weeks) / 100:.3f}"},
    )


def strip_key(weeks: Sequence[RecordWeek], markers: Sequence[Marker], goal_pct: float | None) -> Component:
    kinds = {marker.kind for marker in markers}
    entries = [
        [html.I(className="week-in-range"), "In range"],
        [html.I(className="week-below"), "Below range, under the line"],
        any(week.is_limited for week in weeks) and [html.I(className="week-in-range limited"), "Limited data"],
        goal_pct and [html.I(className="week-goal"), f"Goal: over {goal_pct:g}%"],
        *([symbol(kind), name] for kind, name in ENTERED_KINDS.items() if kind in kinds),
        kinds - ENTERED_KINDS.keys() and [symbol(MarkerKind.PATTERN), "Found in the data"],
    ]
    return html.Div([html.Span(entry) for entry in present(entries)], className="week-key")


def _share(axis: Period, day: date, offset_days: float = 0) -> str:
    return f"{100 * ((day - axis.first).days + offset_days) / axis.days:.3f}%"


def _bar(week: RecordWeek, axis: Period, href: str, *, is_dense: bool, is_labelled: bool) -> Component:
    in_range_pct, below_pct = week.ranges.in_range_pct, week.ranges.below_pct
    label = html.B(percent(in_range_pct).removesuffix("%")) if is_labelled and week.period.days > 3 else None
    bar_class = "week-in-range limited" if week.is_limited else "week-in-range"
    attributes: dict[str, Any] = {"aria-label": week_text(week)} | ({"tabIndex": -1} if is_dense else {})
    parts = [
        html.Span(label, className=bar_class, style={"height": f"{in_range_pct:.1f}%"}),
        below_pct and html.Span(className="week-below", style={"height": f"{below_pct:.1f}%"}),
    ]
    place = {"left": _share(axis, week.period.first), "width": f"{100 * week.period.days / axis.days:.3f}%"}
    return html.A(present(parts), href=href, title=week_text(week), style=place, **attributes)


def _pin(marker: Marker, axis: Period) -> Component:
    return html.Span(
        symbol(marker.kind),
        title=f"{day_text(marker.day, year=True)}: {KINDS[marker.kind]}",
        className="entered" if marker.kind in ENTERED_KINDS else "found",
        style={"left": _share(axis, marker.day, 0.5)},
    )


def _ticks(axis: Period, most: int) -> list[tuple[date, str]]:
    """Label weeks, months or years, leaving room at the right for the last label."""
    days = axis.dates()[: max(1, round(axis.days * (1 - 0.6 / most)))]
    if axis.days <= 70:
        ticks = [(day, day_text(day)) for day in days if (axis.last - day).days % 7 == 6 or axis.days < 7]
    elif axis.days <= 3 * 365:
        ticks = [(day, f"{day:%b %Y}") for day in days if day.day == 1]
    else:
        ticks = [(day, str(day.year)) for day in days if (day.month, day.day) == (1, 1)]
    return ticks[:: len(ticks) // (most + 1) + 1]
