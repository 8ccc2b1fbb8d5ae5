"""Events and lows as a table, and the key to their codes."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from heapq import nlargest
from typing import Any

from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.events.codes import Event
from ...analytics.findings.own_range import rated
from ...analytics.metrics.episodes import LowEpisode
from ...analytics.places.places import Place
from ...analytics.sensor_range import lowest_number, reading_number
from ...analytics.units import Unit
from ...analytics.wording import duration, moment_text
from .. import theme
from ..text.report import event_remarks
from ..ui.layout import LinkMaker, quiet, stack
from ..ui.widgets import SortableTable
from .codes import code_style

_FIRST_ROWS = 10
_WORST_SENT, _LATEST_SENT = 200, 200


def event_href(event: Event, link: LinkMaker) -> str:
    return link("/events", day=event.peak.date(), event=event.span.start.isoformat())


def low_href(low: LowEpisode, link: LinkMaker) -> str:
    return link("/events", day=low.span.start.date(), low=low.span.start.isoformat())


def event_table(
    analysis: Analysis,
    worst_first: Sequence[Event | LowEpisode],
    unit: Unit,
    link: LinkMaker,
    places: Mapping[datetime, Place],
    *,
    weekdays: bool,
) -> Component:
    columns = [
        {"label": "Start"},
        {"label": "Code"},
        {"label": "Peak / low"},
        {"label": "Lasted", "className": "wide"},
        {"label": f"Over {analysis.targets.high.number(unit)}", "className": "wide"},
        {"label": "Pattern", "className": "wide", "ascending": True},
        {"label": "Remarks", "className": "wide"},
        *([{"label": "Began at", "className": "wide", "ascending": True}] if places else []),
        {"label": "Rank", "ascending": True},
    ]
    rows, ranked = [], list(enumerate(worst_first, start=1))
    latest = nlargest(_LATEST_SENT, ranked[_WORST_SENT:], key=lambda entry: entry[1].span.start)
    for rank, item in ranked[:_WORST_SENT] + latest:
        row = _event_row(analysis, item, unit, link) if isinstance(item, Event) else _low_row(item, unit, link)
        place = places.get(item.start) if isinstance(item, Event) else None
        name = place.name if place else None
        first = moment_text(item.span.start, weekday=weekdays), item.span.start.isoformat()
        place_cells = [(name or "", name)] if places else []
        cells, keys = zip(first, *row.pop("cells"), *place_cells, (rank, rank), strict=True)
        rows.append(row | {"cells": cells, "keys": keys})
    truncated = len(rows) < len(ranked) and quiet(
        f"Of {len(ranked):,}, the table holds the {_WORST_SENT} worst and the latest {_LATEST_SENT} others. For the "
        "rest, choose a shorter period or export them."
    )
    return stack(SortableTable(columns=columns, rows=rows, firstRows=_FIRST_ROWS, label="Events and lows"), truncated)


def _event_row(analysis: Analysis, event: Event, unit: Unit, link: LinkMaker) -> dict[str, Any]:
    rating = rated(analysis, event)
    remarks = event_remarks(event)
    cells = [
        (rating.label, rating.severity),
        (reading_number(event.peak_mgdl, analysis.readings[event.rows], unit), event.peak_mgdl),
        (duration(event.minutes), event.minutes),
        (duration(rating.above_target_min), rating.above_target_min),
        (event.pattern, event.pattern),
        (remarks, remarks or None),
    ]
    return {"cells": cells, "href": event_href(event, link), "chip": code_style(event.code, rating.severity)}


def _low_row(low: LowEpisode, unit: Unit, link: LinkMaker) -> dict[str, Any]:
    cells = [
        # Sorted by code, lows stand above the highest severity.
        (f"{theme.low_symbol(very_low=low.very_low)} Low", 11 if low.very_low else 10),
        (lowest_number(low, unit), low.lowest_mgdl),
        (duration(low.minutes), low.minutes),
        *[("", None)] * 3,
    ]
    return {"cells": cells, "href": low_href(low, link), "chip": theme.low_style(very_low=low.very_low)}
