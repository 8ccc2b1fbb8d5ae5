"""The parts that may follow page one."""

from contextlib import suppress
from typing import TYPE_CHECKING

from ...analytics.errors import NotEnoughDataError
from ...analytics.events.codes import Event
from ...analytics.findings.own_range import rated
from ...analytics.findings.worst import worst_first, worst_lows
from ...analytics.history import Marker
from ...analytics.metrics.profile import glucose_profile
from ...analytics.period import Period
from ...analytics.report import Report
from ...analytics.sensor_range import reading_number
from ...analytics.targets import HIGH, LOW, VERY_LOW
from ...analytics.wording import count, duration, moment_text, percent
from .. import theme
from ..text.metrics import episode_rows, further_rows, key_rows
from ..text.ranges import range_rows, share_text
from ..text.report import compared_text, days_left_out, event_remarks, lows_shown_text, no_findings
from ..text.visit_report import parts_of, written_text
from . import charts, strip_log
from .first_page import STRIPS_KEY
from .flow import Flow

if TYPE_CHECKING:
    from ...analytics.places.hotspots import Atlas

MOST_DAYS = 182

_MAX_ROWS, _MAX_PLACES = 10, 25
_STRIP_HEIGHT, _PROFILE_HEIGHT = 66.0, 170.0


def whole_note(flow: Flow, visit: Marker) -> None:
    flow.title("Assessment and plan, in full")
    flow.text(written_text(visit), quiet=True)
    for label, text in parts_of(visit).items():
        flow.text(label, bold=True)
        flow.typed(text)


def findings(flow: Flow, report: Report) -> None:
    flow.title("Findings")
    for heading, evidence in [(finding.title, finding.evidence) for finding in report.findings] or [
        no_findings(report)
    ]:
        flow.text(heading, bold=True)
        flow.text(evidence)
    events = [item for item in worst_first(report.analysis, report.period) if isinstance(item, Event)]
    _lows(flow, report, events)
    _events(flow, report, events)


def _lows(flow: Flow, report: Report, events: list[Event]) -> None:
    lows, limit = worst_lows(report.analysis, report.period), report.targets.low.text(report.unit)
    flow.title("Deepest lows")
    if not lows:
        flow.text(f"Glucose never stayed under {limit} for 15 minutes.")
        return
    in_order = sorted(events, key=lambda event: event.first_row)
    rows = [
        (
            moment_text(low.span.start, weekday=report.analysis.real_dates),
            f"{theme.low_symbol(very_low=low.very_low)} {low.lowest_text(report.unit)}",
            duration(low.minutes),
            ", ".join(event.code for event in in_order if event.span.touches(low.span)),
        )
        for low in lows[:_MAX_ROWS]
    ]
    flow.table((("Began", 1), ("Lowest", 1), ("Lasted", 1), ("Rise before or after", 2)), rows)
    flow.text(lows_shown_text(len(rows), len(lows), limit), quiet=True)


def _events(flow: Flow, report: Report, events: list[Event]) -> None:
    unit = report.unit
    very_low, low, high = (limit.number(unit) for limit in (VERY_LOW, LOW, HIGH))
    flow.title("Biggest highs")
    if not events:
        flow.text("There was no marked rise.")
        return
    rows = [
        (
            moment_text(event.span.start, weekday=report.analysis.real_dates),
            event.code,
            f"{reading_number(event.peak_mgdl, report.analysis.readings[event.rows], unit)} {unit.value}",
            duration(event.minutes),
            duration(rated(report.analysis, event).above_target_min),
            event.pattern,
            event_remarks(event),
        )
        for event in events[:_MAX_ROWS]
    ]
    titles = ("Began", "Code", "Peak", "Lasted", f"Over {report.targets.high.number(unit)}", "Pattern", "Remarks")
    flow.table(list(zip(titles, (82, 42, 58, 58, 58, 100, 120), strict=True)), rows)
    flow.text(
        f"{len(rows)} of {count(len(events), 'event')}. A code such as N-5-H reads: start, size of the high "
        f"(0 to 9), end. VL is under {very_low}, L under {low}, N {low}–{high} and H over {HIGH.text(unit)}, "
        "whatever the target range.",
        quiet=True,
    )


def comparison(flow: Flow, report: Report) -> None:
    before, unit = report.before, report.unit
    flow.title("Compared with the period before", keep_with=_PROFILE_HEIGHT + 80 if len(before.readings) else 20)
    flow.text(compared_text(report))
    if not len(before.readings):
        return
    with suppress(NotEnoughDataError):
        curves_mgdl, before_mgdl = glucose_profile(report.readings), glucose_profile(before.readings)
        box = (flow.page.left, flow.y + 2, flow.page.right, flow.y + _PROFILE_HEIGHT)
        charts.profile(flow.page, box, curves_mgdl, report, before_mgdl=before_mgdl)
        flow.y += _PROFILE_HEIGHT + 2
        flow.text(
            f"A typical day of this period ({unit.value}). The thick dashed line is the period before.", quiet=True
        )
    shares = zip(*(range_rows(compared.ranges, report.targets, unit) for compared in (report, before)), strict=True)
    rows = [
        (f"{now.name}, {now.limits}", share_text(now.share_pct), share_text(earlier.share_pct))
        for now, earlier in shares
    ]
    for prefix, metric_rows in (
        ("", key_rows(report.targets, unit)),
        ("Episodes: ", episode_rows(unit)),
        ("", further_rows(unit)),
    ):
        rows += [(prefix + row.name, row.text(report.metrics), row.text(before.metrics)) for row in metric_rows]
    flow.table((("Metric", 2.5), ("Now", 1), ("Before", 1)), rows)


def days(flow: Flow, report: Report) -> None:
    shown = report.days_to_show(MOST_DAYS)
    period, logbook = Period(shown[0], shown[-1]), report.analysis.logbook
    by_day = report.analysis.by_day(period)
    flow.title("Every day", keep_with=_STRIP_HEIGHT + 30)
    flow.text(f"{days_left_out(report, shown)} {STRIPS_KEY} {strip_log.rows_key(logbook, period)}", quiet=True)
    starts = range(0, len(shown), charts.STRIPS_ACROSS)
    # A few weeks are drawn taller, where the page has the room.
    spare = (flow.room - 1) / len(starts) - strip_log.rows_height(logbook, period)
    strip_height = min(max(_STRIP_HEIGHT, spare), 2 * _STRIP_HEIGHT)
    for start in starts:
        week = shown[start : start + charts.STRIPS_ACROSS]
        height = strip_height + strip_log.rows_height(logbook, Period(week[0], week[-1]))
        flow.ensure_room(height)
        charts.strips(flow.page, flow.y, height, week, by_day, report)
        flow.y += height


def places(flow: Flow, report: Report, atlas: "Atlas") -> None:
    """List places by name alone, with no coordinate, outline or map."""
    from ...analytics.places.hotspots import VisitFilter
    from ...analytics.places.sentences import EFFECT_NAMES, headlines, lead

    when, unit = VisitFilter(report.period), report.unit
    spots = atlas.hotspots(when)
    flow.title("Places")
    if not spots:
        flow.text("No place was visited in this period.")
        return
    lines = headlines(spots, atlas.totals(when), atlas.location_history.zones, unit)
    for text in [line.text for line in lines] or [lead(spots, lines)]:
        flow.text(text)
    rows = [
        (
            spot.place.name,
            str(len(spot.arrive_s)),
            f"{spot.hours:,.1f}",
            "no data" if spot.mean_mgdl is None else unit.text(spot.mean_mgdl),
            percent(spot.ranges.in_range_pct) if spot.ranges else "no data",
            str(len(spot.lows)),
            EFFECT_NAMES[spot.verdict],
        )
        for spot in spots[:_MAX_PLACES]
    ]
    titles = ("Place", "Visits", "Hours", "Mean", "In range", "Lows", "After arriving")
    flow.table(list(zip(titles, (3.6, 1, 1.1, 1.6, 1.3, 0.9, 2.6), strict=True)), rows)
    flow.text(
        f"{len(rows)} of {count(len(spots), 'place')}. “After arriving” compares glucose with the same time on other "
        "days. It shows what followed a visit, not what caused it.",
        quiet=True,
    )
