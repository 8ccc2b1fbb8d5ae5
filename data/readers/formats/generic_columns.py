"""Guessing the columns of a plain table from their names and content. Where two could be meant, the user is asked."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from ....analytics.arrays import Ints
from ..column import Column
from ..dates import looks_like_times
from ..errors import TablePreview, UnknownTableError
from ..locations.columns import logger_columns
from ..options import ColumnMapping
from ..table import Header, Table
from . import generic_words as words
from .generic_people import grouping_column, measured_rows, person_column
from .generic_rows import row_kinds
from .generic_therapy_columns import TherapyRole, therapy_columns

UNIT = "^(glucose|gl|bg)?(units?|uom|einheit)$"
IN_UTC = "utc|gmt$|zulu"
CLOCK = r"^(\d{1,2}[:.]\d\d([:.]\d\d(\.\d+)?)? ?([AP]\.?M\.?)?)?$"

_UNIT_SUFFIX = "(in)?(mg(per)?dl|mmol(per)?l?)?$"
_BRANDED = f"^(libre|dexcom|medtronic|guardian|eversense|sensor|cgm)[a-z0-9]{{0,3}}(gl|bg){_UNIT_SUFFIX}"
_NOT_SENSOR_GLUCOSE = (
    "finger|meter|calib|strip|scan|manual|smbg|capillary|keton|rate|trend|target|delta|change|mean|average|avg|"
    "pred|forecast|alert|alarm|input|raw|time|date|units?$|type|status|source|device|serial|id$|min$|max$|"
    f"{words.CARBS}|{words.INSULIN}|lactat|cholest"
)
# From the most to the least certain. The first that matches decides.
_GLUCOSE = (
    f"^(cgm|sgv|egv|sg)(value|reading|glucose)?s?{_UNIT_SUFFIX}|(sensor|cgm|historic|interstitial).*({words.GLUCOSE})",
    f"{words.GLUCOSE}|{_BRANDED}|^(gl|glc|glu|bg|bgl|cbg)(value|level)?{_UNIT_SUFFIX}",
    "(mgdl|mmoll?)$",
)
_TIME = (
    "time|date|dttm|^ts$|^dt$|^t$|^day$|^epoch|zeit|datum|^tag$|fecha|hora|heure|tijd|^data$|^ora$|"
    "时间|日期|日時|время|дата|^(bg|glucose|basal|bolus|meal|activity)ts$"
)
_NOT_THE_READINGS_TIME = "birth|dob|zone|offset|creat|upload|updat|modif|insert|export|enrol|internal|^system"
# Measurements whose numbers could pass for glucose.
_OTHER_MEASURE = (
    "heart|^hr|bpm|pul[sz]|herz|cardi|hartslag|step|schritt|^pas$|pasos|weight|gewicht|poids|peso|kg|lbs|temp|calor|"
    "kcal|energ|pressure|druck|stolic|mmhg|spo2|oxygen|stress|sleep|speed|dist|alt|elev|batter|^fat|prot|fib|sugars|"
    "index|count|^n[or]$|number|^age|a1c|score|percent|pct|duration|minutes|hour|price|cost|humid|resp|power|cadence|isig"
)
_GLUCOSE_MEDIANS = ((4, 20), (70, 360))  # In mmol/L and in mg/dL.
_LEAST_ROWS_TO_JUDGE = 12
_SAMPLE_ROWS = 200


def has_glucose_and_time(header: Header) -> bool:
    """Tell whether a header names both a glucose column and a time column."""
    return bool(glucose_columns(header)) and header.has(_TIME)


def is_another_header(line: Header, header: Header) -> bool:
    """Tell whether a line is another header and not a remark: it has a short title that names a time."""
    return line.names != header.names and any(len(line.names[position]) <= 30 for position in line.find_all(_TIME))


def guess_mapping(table: Table, preview: TablePreview) -> ColumnMapping:
    glucose = guess_glucose(table, preview)
    mapping = mapping_around(table, glucose)
    by_content = glucose is not None and not glucose_columns(table.header)
    if mapping is None or (by_content and _has_sections(table[mapping.time])):
        raise UnknownTableError("Which columns of this table hold the time and the glucose value?", preview)
    return mapping


def guess_glucose(table: Table, preview: TablePreview, taken: Container[int] = ()) -> int | None:
    glucose = [position for position in glucose_columns(table.header) if position not in taken]
    if len(glucose) > 1:
        glucose = [position for position in glucose if table[position].filled.any()] or glucose[:1]
    if len(glucose) > 1 and table.header.has("^(gl|glucose)$"):
        glucose = [position for position in glucose if position not in table.header.find_all(_BRANDED)]
    glucose = glucose or [position for position in _glucose_by_content(table) if position not in taken]
    if len(glucose) == 2 and _same_in_two_units(table[glucose[0]], table[glucose[1]]):
        glucose = [min(glucose, key=lambda position: "mmol" in table.header.names[position])]
    if len(glucose) > 1:
        titles = " or ".join(f'"{preview.header[position]}"' for position in glucose)
        question = f"Several columns of this table could hold the sensor's glucose. Is it {titles}?"
        raise UnknownTableError(question, preview)
    return glucose[0] if glucose else None


def mapping_around(table: Table, glucose: int | None) -> ColumnMapping | None:
    """Find the other columns. Without glucose, a table needs something to log and times of day, as totals lack."""
    therapy = therapy_columns(table)
    fullest = max(therapy.positions, key=lambda position: table[position].filled.sum(), default=None)
    if glucose is None and fullest is None:
        return None
    if (times := time_columns(table, table[fullest if glucose is None else glucose])) is None:
        return None
    if glucose is None and times[1] is None and not _has_times_of_day(table[times[0]]):
        return None
    return mapping_with_times(table, glucose, times)


def mapping_with_times(
    table: Table, glucose: int | None, times: tuple[int, int | None], person: int | None = None
) -> ColumnMapping:
    therapy = therapy_columns(table)
    mapping = ColumnMapping(
        time=times[0],
        date=times[1],
        glucose=glucose,
        person=person_column(table) if person is None else person,
        carbs=therapy.first(TherapyRole.CARBS),
        insulin=therapy.first(TherapyRole.BOLUS),
    )
    if mapping.person is None and (grouping := grouping_column(table, mapping)) and grouping[1]:
        return replace(mapping, person=grouping[0])
    return mapping


def _has_sections(time: Column) -> bool:
    """Tell whether words stand among the times, above the last row. The numbers below them may be anything."""
    time = time[time.filled][:-1]
    return bool((~time.contains(r"^\W*\w{0,9}\W*\d")).any())


def _has_times_of_day(time: Column) -> bool:
    return bool((time.contains(r"\d[:.h]\d\d|^\d{9}") & ~time.contains(r"[ T]00:00(:00)?$|^\d+\.\d+\.\d+$")).any())


def check_one_person(table: Table, mapping: ColumnMapping, preview: TablePreview) -> None:
    """Ask before pooling rows that a column outside the mapping may tell apart."""
    position = person_column(table)
    if position is None or len(table[position][measured_rows(table, mapping)].distinct()) < 2:
        position, _ = grouping_column(table, mapping) or (None, False)
    if position is not None:
        raise UnknownTableError(f'Does the column "{preview.header[position]}" tell different people apart?', preview)


def meter_columns(table: Table, sensor: int) -> list[int]:
    """Return the columns of blood glucose that are filled only here and there, beside a sensor's."""
    named = set(table.header.find_all(_GLUCOSE[1])) - set(
        table.header.find_all(f"{_NOT_SENSOR_GLUCOSE}|{_GLUCOSE[0]}|{_BRANDED}")
    )
    return [position for position in sorted(named) if 0 < table[position].filled.sum() < table[sensor].filled.sum() / 3]


def _glucose_by_content(table: Table) -> list[int]:
    """Return the columns whose title says nothing else, and whose numbers lie and move as a sensor's do."""
    therapy = therapy_columns(table)
    taken = {*therapy.positions, *therapy.suspects, *logger_columns(table), person_column(table)}
    taken |= set(table.header.find_all(f"{_NOT_SENSOR_GLUCOSE}|{_OTHER_MEASURE}"))
    found = []
    for position in sorted(set(range(len(table.columns))) - taken):
        if not table[position][:_SAMPLE_ROWS].contains(r"^[\d.,]+$").any():
            continue
        values = table[position].numbers()[row_kinds(table, position).is_reading]
        values = values[values > 0]
        if len(values) < _LEAST_ROWS_TO_JUDGE:
            continue
        median, steps = np.median(values), np.diff(values)
        wanders = min(np.mean(steps > 0), np.mean(steps < 0)) > 0.1 and np.median(np.abs(steps)) < 0.1 * median
        if wanders and any(low <= median <= high for low, high in _GLUCOSE_MEDIANS):
            found.append(position)
    return found


def glucose_columns(header: Header) -> list[int]:
    excluded = set(header.find_all(_NOT_SENSOR_GLUCOSE))
    candidates = (
        [position for position in header.find_all(pattern) if position not in excluded] for pattern in _GLUCOSE
    )
    return next(filter(None, candidates), [])


def _same_in_two_units(column: Column, other: Column) -> bool:
    first, second = column[:_SAMPLE_ROWS].numbers(), other[:_SAMPLE_ROWS].numbers()
    both = (first > 0) & (second > 0)
    ratio = np.maximum(first, second)[both] / np.minimum(first, second)[both]
    return bool(both.any() and np.all(np.abs(ratio - 18) < 1))


def time_columns(table: Table, values: Column) -> tuple[int, int | None] | None:
    """Return the column of the time and, if it stands apart, that of the date."""
    header = table.header
    named = header.find_all(_TIME)
    named = [position for position in named if position not in header.find_all(_NOT_THE_READINGS_TIME)] or named
    rows = np.flatnonzero(values.filled if values.filled.any() else table[named[0] if named else None].filled)
    if not len(rows):
        return (named[0], None) if named else None
    # A title such as "time in range" must not hide a column of times under a title that is not known.
    found = _time_columns_among(table, named, rows)
    return found or (_time_columns_among(table, [], rows) if named else None)


def _time_columns_among(table: Table, named: list[int], rows: Ints) -> tuple[int, int | None] | None:
    header = table.header
    datetimes, numeric, dates, clocks = [], [], [], []
    for position in named or range(len(table.columns)):
        sample = table[position][rows[:_SAMPLE_ROWS]]
        sample = sample[sample.filled]
        if not len(sample):
            continue
        if looks_like_times(sample).mean() > 0.5:
            changes = len(sample.distinct()) > len(sample) / 4
            if changes and sample.contains(r"\d[ T_:,]+\d{1,2}[:.h]\d\d").mean() > 0.5:
                datetimes.append(position)
            elif changes and sample.contains(r"^[\d\s.,E+]{9,}$").mean() > 0.5 and named:
                numeric.append(position)
            else:
                dates.append(position)
        elif sample.contains(CLOCK + r"|^0[.,]\d+$|^1899-12-3. ").mean() > 0.5:
            clocks.append(position)
    # The wearer's own clock is better than UTC, which would need a zone.
    local = [position for position in datetimes if position not in header.find_all("utc|gmt|zulu")]
    if not local and dates and clocks:
        return clocks[0], dates[0]
    # In a table of just two columns there is nothing to ask, and reading it will say what is wrong with the times.
    numeric.sort(key=lambda position: position in header.find_all(IN_UTC))
    candidates = local or datetimes or numeric or dates or (named if len(table.columns) == 2 else [])
    return (candidates[0], None) if candidates else None
