"""Guessing the columns of a plain table from their names. Where two could be meant, the user is asked."""

import numpy as np

from ....analytics.arrays import Bools
from ..column import Column
from ..dates import looks_like_times
from ..errors import TablePreview, UnknownTableError
from ..locations.columns import logger_columns
from ..options import ColumnMapping
from ..table import Header, Table

UNIT = "^(glucose|gl|bg)?(units?|uom|einheit)$"
RECORD_TYPE = "^(record|event|reading|measurement|data)?(type|kind)$|^source$|^description$"
SENSOR_TYPES = "egv|cgm|sgv|cbg|sensor(glucose)?|historic(glucose)?"
OTHER_TYPES = ".*(calibration|finger|meter|strip|scan|manual|alert).*|smbg|mbg|bgm"
LEAST_ROWS_A_PERSON = 6  # On average. A column with more ids than that allows numbers something else.
IN_UTC = "utc|gmt$|zulu"
CLOCK = r"^(\d{1,2}[:.]\d\d([:.]\d\d(\.\d+)?)? ?([AP]\.?M\.?)?)?$"

_UNIT_SUFFIX = "(in)?(mg(per)?dl|mmol(per)?l?)?$"
_GLUCOSE_WORD = "glu[ckz]|glyc[ae]|glicem|blutzucker|bloodsugar|血糖|глюкоз"
_NOT_SENSOR_GLUCOSE = (
    "finger|meter|calib|strip|scan|manual|smbg|capillary|keton|rate|trend|target|delta|change|mean|average|avg|"
    "pred|forecast|alert|alarm|input|raw|time|date|units?$|type|status|source|device|serial|id$|min$|max$"
)
# From the most to the least certain. The first that matches decides.
_GLUCOSE = (
    f"^(cgm|sgv|egv|sg)(value|reading|glucose)?s?{_UNIT_SUFFIX}|(sensor|cgm|historic|interstitial).*({_GLUCOSE_WORD})",
    f"{_GLUCOSE_WORD}|^(gl|glc|glu|bg|bgl|cbg)(value|level)?{_UNIT_SUFFIX}",
    "(mgdl|mmoll?)$",
)
_TIME = (
    "time|date|dttm|^ts$|^dt$|^t$|^day$|^epoch|zeit|datum|^tag$|fecha|hora|heure|tijd|^data$|^ora$|"
    "时间|日期|日時|время|дата"
)
_NOT_THE_READINGS_TIME = "birth|dob|zone|offset|creat|upload|updat|modif|insert|export|enrol|internal|^system"
_PERSON = (
    "^(subject|subj|patient|pat|pt|participant|person|user|usubj|individual|proband|paciente|case)"
    "(id|no|nr|num|number|code|name|identifier)?$|^(pid|sid|pnum|mrn|deidentid|studyid)$",
    "^(id|name)$",
)
_NOT_A_PERSON = (
    "date|time|day|week|month|year|device|serial|sensor|transmitter|visit|period|phase|session|mode|type|unit|zone|"
    "^tz|offset|source|note|comment|trend|basal|bolus|insulin|carb|meal|event|status|flag"
)
_CARBS = "^(carbs?|carbohydrates?|cho|kohlenhydrate)(size|input|intake|value|amount)?(g|grams?|gramm)?$"
_INSULIN = "^(bolus|insulin|(total)?bolusinsulin|insulinbolus)(volume|dose|value)?(delivered)?(u|iu|units?)?$"
_SAMPLE_ROWS = 200


def has_glucose_and_time(header: Header) -> bool:
    """Tell whether a header names both a glucose column and a time column."""
    return bool(_glucose_columns(header)) and header.has(_TIME)


def is_another_header(line: Header, header: Header) -> bool:
    """Tell whether a line is another header and not a remark: it has a short title that names a time."""
    return line.names != header.names and any(len(line.names[position]) <= 30 for position in line.find_all(_TIME))


def guess_mapping(table: Table, preview: TablePreview) -> ColumnMapping:
    glucose = _glucose_columns(table.header)
    if len(glucose) > 1:
        glucose = [position for position in glucose if table[position].filled.any()] or glucose[:1]
    if len(glucose) == 2 and _same_in_two_units(table[glucose[0]], table[glucose[1]]):
        glucose = [min(glucose, key=lambda position: "mmol" in table.header.names[position])]
    if len(glucose) > 1:
        raise UnknownTableError("Several columns of this table could hold the sensor's glucose. Which is it?", preview)
    times = time_columns(table, table[glucose[0]]) if glucose else None
    if times is None:
        raise UnknownTableError("Which columns of this table hold the time and the glucose value?", preview)
    return ColumnMapping(
        time=times[0],
        date=times[1],
        glucose=glucose[0],
        person=person_column(table),
        carbs=table.header.find(_CARBS),
        insulin=table.header.find(_INSULIN),
    )


def check_one_person(table: Table, mapping: ColumnMapping, preview: TablePreview) -> None:
    """Ask before pooling rows that a column outside the mapping may tell apart."""
    position = person_column(table)
    if position is None or len(table[position][_measured(table, mapping)].distinct()) < 2:
        position = _grouping_column(table, mapping)
    if position is not None:
        raise UnknownTableError(f'Does the column "{preview.header[position]}" tell different people apart?', preview)


def _measured(table: Table, mapping: ColumnMapping) -> Bools:
    return table[mapping.glucose].contains(r"\d") & table[mapping.time].filled


def _glucose_columns(header: Header) -> list[int]:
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
    candidates = local or datetimes or numeric or dates or (named if len(table.columns) == 2 else [])
    return (candidates[0], None) if candidates else None


def names_people(header: Header) -> bool:
    return header.has(_PERSON[0])


def may_name_people(header: Header) -> bool:
    return header.find(*_PERSON) is not None


def person_column(table: Table) -> int | None:
    for pattern in _PERSON:
        for position in table.header.find_all(pattern):
            ids = table[position]
            # "ID" is also what tables call a row's own number.
            is_row_number = len(ids.distinct()) > max(1, len(ids) / 2) and pattern == _PERSON[-1]
            if ids.filled.any() and not is_row_number:
                return position
    return None


def _grouping_column(table: Table, mapping: ColumnMapping) -> int | None:
    """Find an unused column that cuts the table into blocks, as an id by an unknown name would."""
    known = {*vars(mapping).values(), *table.header.find_all(_NOT_A_PERSON), *logger_columns(table)}
    rows = _measured(table, mapping)
    for position in sorted(set(range(len(table.columns))) - known):
        column = table[position][rows]
        if len(column) and column.filled.all():
            labels, codes = column.factorized
            in_blocks = np.count_nonzero(np.diff(codes)) == len(labels) - 1
            if 1 < len(labels) <= len(column) / LEAST_ROWS_A_PERSON and (
                in_blocks or table.header.names[position].endswith("id")
            ):
                return position
    return None
