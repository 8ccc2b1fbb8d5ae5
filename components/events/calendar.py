"""The calendar of worst events, and severity over time."""

from collections.abc import Mapping, Sequence
from datetime import date

from dash.development.base_component import Component

from ...analytics.findings.finding import Urgency
from ...analytics.findings.trend import TrendPoint
from ...analytics.findings.worst import WorstOfDay
from ...analytics.period import Period
from ...analytics.wording import day_text, days_text, percent
from .. import theme
from ..ui.charts import Figure, chart
from ..ui.layout import LinkMaker, folded, stack, table
from ..ui.static_html import Element, element
from ..ui.widgets import Markup

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def calendar(days: Mapping[date, WorstOfDay], period: Period, link: LinkMaker, *, weekdays: bool) -> Component:
    cells = []
    if weekdays:
        cells = [element("small", name, className="heading") for name in _WEEKDAYS]
        cells += [element("div")] * period.first.weekday()
    for day in period.dates():
        label = element("small", day_text(day) if day.day == 1 or day == period.first else day.day)
        cells.append(
            _day_cell(day, label, days[day], link) if day in days else element("div", label, title="No readings")
        )
    return Markup(tree=element("div", element("div", *cells, className="calendar"), className="calendar-window"))


def _day_cell(day: date, label: Element, worst: WorstOfDay, link: LinkMaker) -> Element:
    text = "–" if worst.severity is None else str(worst.severity)
    title = "no event" if worst.severity is None else f"highest severity {worst.severity}"
    style = theme.severity_style(worst.severity or 0)
    if worst.urgency <= Urgency.LOW:
        very_low = worst.urgency is Urgency.VERY_LOW
        text = f"{theme.low_symbol(very_low=very_low)} {text}"
        title = f"{'very low' if very_low else 'low'}, {title}"
        style = theme.low_style(very_low=very_low)
    href = link("/events", day=day)
    return element("a", label, element("b", text), title=f"{day_text(day)}: {title}", style=style, href=href)


def trend_chart(points: Sequence[TrendPoint]) -> Component:
    panels = (
        ("Mean severity (0–9)", "mean_severity", theme.VERY_HIGH, 9, ".1f"),
        ("Time in range (%)", "in_range_pct", theme.IN_RANGE, 100, ".0f"),
        ("Risk index, GRI (0–100)", "gri", theme.INK, 100, ".0f"),
    )
    traces = []
    layout: Figure = {
        "margin": {"l": 30, "r": 14, "t": 20, "b": 26},
        "xaxis": {
            "type": "date",
            "anchor": "y3",
            "tickformat": "%-d %b",
            "nticks": min(6, len(points)),
            "showgrid": False,
            "fixedrange": True,
        },
        "annotations": [],
    }
    for index, (name, field, colour, top, number_format) in enumerate(panels):
        number = str(index + 1) if index else ""
        traces.append(
            {
                "x": [point.period.last for point in points],
                "y": [getattr(point, field) for point in points],
                "text": [days_text(point.period.first, point.period.last) for point in points],
                "yaxis": f"y{number}",
                "mode": "lines+markers",
                "line": {"color": colour},
                "cliponaxis": False,
                "hovertemplate": f"%{{text}}<br>{name}: %{{y:{number_format}}}<extra></extra>",
            }
        )
        upper = 1 - index * 0.37
        layout[f"yaxis{number}"] = {
            "domain": [max(0, upper - 0.26), upper],
            "range": [0, top],
            "tickvals": [0, 3, 6, 9] if top == 9 else [0, 50, 100],
            "gridcolor": theme.LINE,
            "zerolinecolor": theme.LINE,
            "fixedrange": True,
        }
        title = {"xref": "paper", "yref": "paper", "x": 0, "y": upper, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(title | {"text": f"<b>{name}</b>", "showarrow": False})
    return stack(chart(traces, layout, height=290, id="trend"), _trend_numbers(points))


def _trend_numbers(points: Sequence[TrendPoint]) -> Component:
    rows = [
        (
            days_text(point.period.first, point.period.last),
            "–" if point.mean_severity is None else f"{point.mean_severity:.1f}",
            "–" if point.in_range_pct is None else percent(point.in_range_pct),
            "–" if point.gri is None else f"{point.gri:.0f}",
        )
        for point in reversed(points)
    ]
    return folded("The trend in numbers", table(("Days", "Mean severity", "In range", "GRI"), rows))
