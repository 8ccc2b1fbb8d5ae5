"""Nightscout: entries, treatments and profiles as JSON, the API's headerless CSV, and an exporter's tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..dates import join_date_and_time, looks_like_times, written_offsets_min
from ..document import Document
from ..draft import ERROR_CODES, Draft, SensorRows
from ..glucose import MAX_ERROR_CODE, SensorRange, unit_in
from ..json_records import JsonRecord, tabulate
from ..table import CellGrid, Header, Table
from .nightscout_profiles import is_profile, is_switch
from .nightscout_treatments import TREATMENT_KEYS, log_treatments

_KEYS = ("sgv", "mbg", "date", "dateString", "utcOffset", *TREATMENT_KEYS)
_DIRECTIONS = "(double|single|fortyfive)(up|down)|flat|none|notcomputable|rateoutofrange"
_SAMPLE_ROWS = 50
_MOST_MMOL = 20  # A meter entry should be in mg/dL, where no meter reads lower.

# xDrip+ sends 38 for an error. Glucose that really is 38 comes from a low, or goes on as one, and does not stay put.
_ERROR_MARKER = 38
_LOW_NEIGHBOUR_MGDL = 60
_NEIGHBOUR_WITHIN_S = 20 * 60
_LONGEST_DIP_S = 30 * 60
_USUAL_INTERVAL_S = 300


@dataclass(eq=False)
class SiteDraft(Draft):
    """What a site's API gave. `nightscout_site` completes it, since the profile may be in another file of a zip."""

    profiles: list[JsonRecord] = field(default_factory=list)  # With the switches between them.
    statuses: list[JsonRecord] = field(default_factory=list)


def read(document: Document) -> Draft | None:
    sensor_range = SensorRange(stops_at_mgdl=(39, 401))
    draft = SiteDraft("nightscout", "Nightscout", sensor_range=sensor_range, in_utc=True)
    keys = dict.fromkeys(document.record_keys)
    if _has_api_names(Header(tuple(keys))) or is_profile(keys) or _is_status(keys):
        tables = [tabulate(_without_settings(document.records(), draft), _KEYS)]
    else:
        tables = document.tables(_has_api_names) or [*filter(None, map(_headerless_entries, document.grids))]
    for table in tables:
        _read_records(table, draft)
    if tables:
        return draft
    tables = document.tables(lambda header: _is_exported_entries(header) or _is_exported_treatments(header))
    return _read_exported(tables, Draft("nightscout", "Nightscout", sensor_range)) if tables else None


def _is_status(record: JsonRecord) -> bool:
    return "apiEnabled" in record and "settings" in record


def _without_settings(records: Iterable[JsonRecord], draft: SiteDraft) -> Iterator[JsonRecord]:
    """Yield the entries and treatments, and put the other records in the draft."""
    for record in records:
        if "sgv" in record:
            yield record
        elif is_profile(record) or is_switch(record):
            draft.profiles.append(record)
            if record.get("insulin") or record.get("carbs"):
                yield record
        elif _is_status(record):
            draft.statuses.append(record)
        else:
            yield record


def _has_api_names(header: Header) -> bool:
    is_entries = header.has("^(sgv|mbg)$", "^date(string)?$") and not header.has("^time$|^(subject|patient|user|pt)")
    return is_entries or header.has("^eventtype$", "^createdat$")


def _headerless_entries(grid: CellGrid) -> Table | None:
    """Recognise the API's CSV by its content: an ISO time, the same time in milliseconds, and the value."""
    top = [column[:_SAMPLE_ROWS] for column in grid.columns]

    def mostly(marks: Bools) -> bool:
        return bool(marks.sum() > np.count_nonzero(grid.cells_filled[:_SAMPLE_ROWS]) / 2)

    if not 3 <= len(top) <= 7 or (
        grid.headers and not any(mostly(column.matches_keyword(_DIRECTIONS)) for column in top)
    ):
        return None
    times = [
        position
        for position, column in enumerate(top)
        if mostly(looks_like_times(column) | column.contains(r"^1[.,]\d+E\+12$"))
    ]
    if len(times) != 2 or times[1] - times[0] != 1 or any(map(_names_glucose, grid.headers.values())):
        return None
    written, unix = times if mostly(top[times[1]].numbers() > 1e9) else times[::-1]
    value = unix + (unix - written)
    if not 0 <= value < len(top) or not mostly(top[unix].numbers() > 1e9):
        return None
    table = Table(
        Header(("dateString", "date", "sgv")), [grid.columns[position] for position in (written, unix, value)]
    )
    return table.rows(table["^date$"].contains(r"^\d") | table["^datestring$"].contains(r"^\d"))


def _names_glucose(header: Header) -> bool:
    return header.has("gl|mgdl|mmol") and header.has("time|date")


def _read_records(table: Table, draft: Draft) -> None:
    deleted = table["^isvalid$"].matches_keyword("false")
    draft.skipped["they were deleted in Nightscout"] += int(deleted.sum())
    table = table.rows(~deleted)
    unix, written = table["^date$"], table["^datestring$"].or_else(table["^createdat$"])
    is_unix = (unix.numbers() > 0) & ~unix.contains(r"^\d[.,]\d{1,6}E")
    time = unix.where(is_unix | ~written.filled, written)
    # Many uploaders write 0 whatever the wearer's zone, so only other offsets are evidence.
    offset_min = np.where(table["^utcoffset$"].filled, table["^utcoffset$"].numbers(), written_offsets_min(written))
    offset_min[offset_min == 0] = np.nan

    sgv, kind = table["^sgv$"], table["^type$"]
    is_sensor = kind.matches_keyword("sgv") | (~kind.filled & sgv.filled)
    is_reading = _without_error_codes(sgv, is_sensor, draft, unix.numbers() / 1000)
    if sgv.filled.any() or kind.matches_keyword("sgv|mbg|cal").any():
        draft.add_readings(SensorRows(time, sgv, Unit.MGDL, offset_min=offset_min), is_reading)
    meter = table["^mbg$"].or_else(sgv.where(kind.matches_keyword("mbg"))).where(~is_sensor).numbers()
    meter_mgdl = np.where(meter < _MOST_MMOL, meter * Unit.MMOL.in_mgdl, meter).round()
    metered = draft.log(EntryKind.FINGER_STICK, time, meter_mgdl, offset_min=offset_min)
    calibration = kind.matches_keyword("cal") & ~metered
    draft.skipped["calibrations of this kind hold no glucose value"] += int(calibration.sum())
    if (rest := ~is_sensor & ~metered & ~calibration & time.filled).any():
        log_treatments(draft, table.rows(rest), time[rest], offset_min[rest])


def _without_error_codes(sgv: Column, is_reading: Bools, draft: Draft, time_s: Floats | None = None) -> Bools:
    value = sgv.numbers()
    is_code = is_reading & (value <= MAX_ERROR_CODE) & (value == np.round(value))
    if np.any(is_reading & (value < MAX_ERROR_CODE) & ~is_code):
        return is_reading  # Codes have no decimals. These may be mmol/L, which the check of the unit will find.
    if np.any(is_reading & (value == _ERROR_MARKER)):
        rows = np.flatnonzero(is_reading & ~is_code & ~np.isnan(value))
        if time_s is None or np.isnan(time_s[rows]).any():
            time_s = np.arange(len(value), dtype=float) * _USUAL_INTERVAL_S
        rows = rows[np.argsort(time_s[rows], kind="stable")]
        is_code[rows] = _error_markers(time_s[rows], value[rows])
    draft.skipped[ERROR_CODES] += int(is_code.sum())
    return is_reading & ~is_code


def _error_markers(time_s: Floats, value: Floats) -> Bools:
    """Mark the runs of 38, among readings in time order, that are no part of a low."""
    marked, near = value == _ERROR_MARKER, np.diff(time_s) <= _NEIGHBOUR_WITHIN_S
    low, continues = value <= _LOW_NEIGHBOUR_MGDL, marked[:-1] & marked[1:] & near
    first, last = np.flatnonzero(marked & ~np.r_[False, continues]), np.flatnonzero(marked & ~np.r_[continues, False])
    from_low, to_low = np.r_[False, low[:-1] & near][first], np.r_[low[1:] & near, False][last]
    is_dip = np.where(time_s[last] - time_s[first] <= _LONGEST_DIP_S, from_low | to_low, from_low & to_low)
    marked[marked] = np.repeat(~is_dip, last - first + 1)
    return marked


def _is_exported_entries(header: Header) -> bool:
    return header.has("^date$", "^time$", "^glucose", "^type$", "^device$", "^trend$")


def _is_exported_treatments(header: Header) -> bool:
    return header.has("^date$", "^time$", "^eventtype$", "^insulinu$", "^carbsg$") and not header.has("gl")


def _read_exported(tables: list[Table], draft: Draft) -> Draft:
    """Read the exporter's tables, which are in local time."""
    for table in tables:
        table = table.rows(table["^time$"].contains(r"\d") | table["^glucose"].contains(r"^\d"))
        time = join_date_and_time(table["^date$"], table["^time$"])
        if time.contains(r"^\d+/\d+/\d{4} .*[AP]M$").all():
            draft.date_clues = DateClues(usual="mdy", usual_because="this exporter writes dates and times the US way")
        if _is_exported_entries(table.header):
            glucose, is_sensor = table["^glucose"], table["^type$"].matches_keyword("sgv|")
            unit = unit_in(table.header.title("^glucose"))
            is_reading = is_sensor if unit is Unit.MMOL else _without_error_codes(glucose, is_sensor, draft)
            draft.add_readings(SensorRows(time, glucose, unit), is_reading)
            meter = glucose.where(table["^type$"].matches_keyword("mbg")).numbers() * (unit or Unit.MGDL).in_mgdl
            draft.skip(~is_sensor & ~draft.log(EntryKind.FINGER_STICK, time, meter))
        else:
            log_treatments(draft, table, time, None)
    return draft
