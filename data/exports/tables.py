"""A report's readings, metrics, events, findings and places as tables, and its places as GeoJSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analytics.arrays import Bools
from ...analytics.findings.own_range import rated
from ...analytics.period import within_any
from ...analytics.places.geometry import closed_rings
from ...analytics.readings import ReadingFlag, Readings
from ...analytics.report import Report
from ...analytics.targets import HIGH, LOW, TIGHT_HIGH, VERY_HIGH, VERY_LOW, Targets
from ...analytics.therapy.daily import DAILY_FIGURES
from ...analytics.units import MGDL_PER_MMOL, Limit, Unit
from .spreadsheets import Sheet, sheet_of

if TYPE_CHECKING:
    from ...analytics.places.hotspots import Hotspot

_EVENT_COLUMNS = """kind start peak end minutes code severity start_mgdl peak_mgdl end_mgdl lowest_mgdl above_180_min
above_250_min pattern cut_by_gap set_by_hand note above_target_min target_severity"""
_PLACE_COLUMNS = """name tag visits hours mean_mgdl cv_pct below_range_pct in_range_pct above_range_pct lows events
mean_severity effect_mgdl effect_from_mgdl effect_to_mgdl verdict"""
_CONSENSUS_LIMITS = {"very_low": VERY_LOW, "low": LOW, "high": HIGH, "very_high": VERY_HIGH}


def readings_sheet(report: Report) -> Sheet:
    """Every reading of the period, with the excluded ones marked. `readers/formats/own_tables.py` reads it back."""
    readings, excluded = _readings_and_excluded(report)
    glucose_mgdl, from_mmol = readings.glucose_mgdl, readings.has(ReadingFlag.MMOL)
    beyond = np.select([readings.has(ReadingFlag.BELOW_RANGE), readings.has(ReadingFlag.ABOVE_RANGE)], [1, 2])
    glucose_mmol = glucose_mgdl / MGDL_PER_MMOL
    return {
        "time": readings.time.tolist(),
        "utc_offset_min": [None if np.isnan(offset) else offset for offset in readings.utc_offset_min.tolist()],
        "glucose_mgdl": np.where(from_mmol, glucose_mgdl.round(1), glucose_mgdl).tolist(),
        "glucose_mmol": np.where(from_mmol, glucose_mmol, glucose_mmol.round(2)).tolist(),
        "reported_in": np.array([Unit.MGDL.value, Unit.MMOL.value], object)[from_mmol.astype(int)].tolist(),
        "beyond_sensor": np.array([None, "low", "high"], object)[beyond].tolist(),
        "interval_min": readings.interval_min.tolist(),
        "excluded": excluded.tolist(),
    }


def _readings_and_excluded(report: Report) -> tuple[Readings, Bools]:
    """Return the period's readings of every sensor in time order, and mark those that the figures leave out."""
    analysis = report.analysis
    used, unused = (part[report.period.holds(part.time)] for part in (analysis.all_readings, analysis.other_sensors))
    excluded = within_any(used.time, analysis.exclusions)
    # The used readings keep their order, which shows where a clock was set back.
    places = np.searchsorted(np.maximum.accumulate(used.clock_s), unused.clock_s, side="right")
    order = np.insert(np.arange(len(used)), places, len(used) + np.arange(len(unused)))
    return Readings.concatenate([used, unused])[order], np.r_[excluded, np.ones(len(unused), dtype=bool)][order]


def flat_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    counts = {f"episodes_{kind}": number for kind, number in summary["episodes"].items()}
    return {name: value for name, value in summary.items() if name not in ("episodes", "notes")} | counts


def metrics_sheet(report: Report) -> Sheet:
    """One row: the keys of `summary`, which go by the consensus limits, and the shares by the person's own targets."""
    metrics, targets, ranges, unit = report.metrics, report.targets, report.ranges, report.unit
    header = {"name": report.name, "first_day": report.period.first, "last_day": report.period.last}
    first_and_last = {"first": metrics.first.replace(tzinfo=None), "last": metrics.last.replace(tzinfo=None)}
    by_own_targets = {
        "excluded_readings": report.excluded + int(report.period.holds(report.analysis.other_sensors.time).sum()),
        **_target_limits(targets, unit),
        "below_target_pct": ranges.below_pct,
        "in_target_pct": ranges.in_range_pct,
        "above_target_pct": ranges.above_pct,
        **_consensus_limits(unit),
        "consensus_tight_high_mgdl": _printed_mgdl(TIGHT_HIGH, unit),
        "ranges_used": _ranges_used("below_target_pct, in_target_pct and above_target_pct", targets, unit),
    }
    return _in_unit(
        sheet_of([header | flat_summary(asdict(metrics)) | first_and_last | by_own_targets | _therapy(report)]), unit
    )


def _printed_mgdl(limit: Limit, unit: Unit) -> float:
    """Return the value that `_in_unit` turns into the limit as it is printed in this unit."""
    return limit.value(unit) * unit.in_mgdl


def _target_limits(targets: Targets, unit: Unit) -> dict[str, Any]:
    return {
        "targets": targets.label,
        "target_low_mgdl": _printed_mgdl(targets.low, unit),
        "target_high_mgdl": _printed_mgdl(targets.high, unit),
    }


def _consensus_limits(unit: Unit) -> dict[str, Any]:
    return {f"consensus_{name}_mgdl": _printed_mgdl(limit, unit) for name, limit in _CONSENSUS_LIMITS.items()}


def _ranges_used(own_columns: str, targets: Targets, unit: Unit) -> str:
    return (
        f"Target range, {targets.low.number(unit)}-{targets.high.text(unit)}: {own_columns}. "
        f"Consensus limits, with {LOW.number(unit)}-{HIGH.text(unit)} in range: all other columns."
    )


def _with_ranges(sheet: Sheet, own_columns: str, targets: Targets, unit: Unit) -> Sheet:
    """Add both ranges to every row, and which columns go by the person's own, so that a row can be read alone."""
    ranges = _target_limits(targets, unit) | _consensus_limits(unit)
    ranges["ranges_used"] = _ranges_used(own_columns, targets, unit)
    length = len(next(iter(sheet.values())))
    return sheet | {name: [value] * length for name, value in ranges.items()}


def _therapy(report: Report) -> dict[str, Any]:
    daily = report.therapy
    figures = {f"daily_{name}" if name.endswith(("_u", "_g")) else name: getattr(daily, name) for name in DAILY_FIGURES}
    return figures | {"automation_pct": daily.automation_pct}


def findings_sheet(report: Report) -> Sheet:
    """Every finding in rank order, with what tended to come before it."""
    rows = [
        {
            "finding": finding.title,
            "evidence": finding.evidence,
            "days": " ".join(map(str, finding.days)),
            "factor": finding.factor and str(finding.factor),
        }
        for finding in report.findings
    ]
    return sheet_of(rows, ("finding", "evidence", "days", "factor"))


def events_sheet(report: Report) -> Sheet:
    """The events that start in the period and the lows that reach into it, in time order."""
    events = report.analysis.events_in(report.period)
    rows: list[dict[str, Any]] = [
        vars(event)
        | {name: getattr(event, name).replace(tzinfo=None) for name in ("start", "peak", "end")}
        | {"kind": "event", "code": event.code, "set_by_hand": event.corrected, "note": event.note or None}
        | {"above_target_min": rating.above_target_min, "target_severity": rating.severity}
        for event, rating in ((event, rated(report.analysis, event)) for event in events)
    ]
    rows += [
        vars(low) | vars(low.span) | {"kind": "very low" if low.very_low else "low"}
        for low in report.analysis.lows_in(report.period)
    ]
    sheet = sheet_of(sorted(rows, key=lambda row: row["start"]), _EVENT_COLUMNS.split())
    own_columns = "above_target_min, target_severity and the rows of lows"
    return _in_unit(_with_ranges(sheet, own_columns, report.targets, report.unit), report.unit)


def places_sheet(spots: Sequence["Hotspot"], targets: Targets, unit: Unit) -> Sheet:
    """Return one row per place. Coordinates are left out: only the GeoJSON has them."""
    sheet = sheet_of([_place(spot) for spot in spots], _PLACE_COLUMNS.split())
    own_columns = "below_range_pct, in_range_pct, above_range_pct and lows"
    return _in_unit(_with_ranges(sheet, own_columns, targets, unit), unit)


def places_geojson(spots: Sequence["Hotspot"]) -> dict[str, Any]:
    """Each place's outline, with its figures in mg/dL as in all our JSON."""
    features = []
    for spot in spots:
        lat, lon = (round(degrees, 6) for degrees in spot.place.anchor)
        polygons = [[[list(corner) for corner in ring]] for ring in closed_rings(spot.place.hull)]
        kind, coordinates = ("Polygon", polygons[0]) if len(polygons) == 1 else ("MultiPolygon", polygons)
        geometry, properties = {"type": kind, "coordinates": coordinates}, _place(spot) | {"lat": lat, "lon": lon}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}


def _place(spot: "Hotspot") -> dict[str, Any]:
    ranges, comparison = spot.ranges, spot.comparison
    values = (
        spot.place.name,
        spot.place.tag and spot.place.tag.value,
        len(spot.arrive_s),
        spot.hours,
        spot.mean_mgdl,
        spot.cv_pct,
        *((ranges.below_pct, ranges.in_range_pct, ranges.above_pct) if ranges else [None] * 3),
        len(spot.lows),
        len(spot.events),
        spot.mean_severity,
        *(map(float, (comparison.effect_mgdl, *comparison.interval_mgdl)) if comparison else [None] * 3),
        _verdict(spot),
    )
    return dict(zip(_PLACE_COLUMNS.split(), values, strict=True))


def _verdict(spot: "Hotspot") -> str:
    """Return the exported verdict.

    For a place with many visits, "too_few_visits" would mislead: what is missing is readings, or days spent elsewhere
    to compare with.
    """
    from ...analytics.places.response import MIN_VISITS  # It loads SciPy.

    return "too_few_comparisons" if not spot.comparison and len(spot.arrive_s) >= MIN_VISITS else spot.verdict.value


def _in_unit(sheet: dict[str, Sequence[Any]], unit: Unit) -> Sheet:
    """Convert the columns whose names say that they hold glucose, and rename them to match."""
    if unit is Unit.MGDL:
        return sheet
    return {
        name.replace("_mgdl", "_mmol"): [cell and cell / MGDL_PER_MMOL for cell in cells] if "_mgdl" in name else cells
        for name, cells in sheet.items()
    }
