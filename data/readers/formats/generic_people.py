"""Find the column of a plain table that tells people apart, by its title or by what it holds."""

import re

import numpy as np

from ....analytics.arrays import Bools, Floats, Ints
from ..column import Column, fold
from ..date_order import DAY_S
from ..dates import join_date_and_time, rough_seconds
from ..locations.columns import logger_columns
from ..options import ColumnMapping
from ..table import Header, Table
from . import generic_words as words
from .generic_therapy_columns import therapy_columns

LEAST_ROWS_A_PERSON = 6  # On average. A column with more ids than that allows numbers something else.

_PERSON_WORD = (
    "subject|subj|patient(in|en)?|pat|pt|participante?|person[ae]?|personne|user|usubj|individual|proband(en)?|paciente|"
    "case|teilnehmer|sujet|sujeto|soggetto|paziente|partecipante|deelnemer|deltag[ae]re?|pasient|potilas|pacjent|"
    "pacient|volunteer|пациент|患者|受试者|被験者"
)
_ID_WORD = "id|no|nr|num|number|nummer|numero|code|codigo|codice|name|nom|nombre|identifier|key|label|编号|姓名"
_PERSON = (
    f"^(study|unique|anon|{_ID_WORD})*(de|du|del)?({_PERSON_WORD})(study|{_ID_WORD})*$|^(pid|sid|pnum|mrn|deidentid|studyid)$",
    "^(id|name)$",
)
_NOT_A_PERSON = (
    "date|time|day|week|month|year|device|serial|sensor|transmitter|visit|period|phase|session|mode|type|unit|zone|"
    "^tz|offset|source|note|comment|trend|basal|bolus|insulin|carb|meal|event|status|flag|gerat|appareil|apparaat|"
    "dispositiv|capteur|serien|sitzung|sesion|ereignis|^(tag|jour|dia|giorno|dag|typ|tipo|woche|semaine|semana)$"
)
_PERSON_VALUE = rf"(p|{_PERSON_WORD}|hupa|adult|adolescent|child)\d+[a-z]?"
_OTHER_VALUE = (
    rf"(day|tag|jour|dia|week|woche|visit|session|sitzung|sensor|capteur|period|phase)\d+|(mon|tues|wednes|thurs|fri|satur|sun)day|"
    f".*(dexcom|libre|freestyle|medtronic|guardian|minimed|eversense|iphone|android|receiver).*|g[4-7]|"
    f"{words.SENSOR_ROW}|{words.SCAN_ROW}|{words.METER_ROW}|glucose|carbs?|insulin|bolus|basal|meal|exercise"
)
# People share these, so such a column shows that there are several, but not who is who.
_TRAIT = "^(sex|gender|geschlecht|age|alter|group|gruppe|arm|cohort|site|treatment|condition|diagnosis|weight|bmi)|a1c"
_THROUGH_MIDNIGHT_S = 1800


def names_people(header: Header) -> bool:
    return header.has(_PERSON[0])


def may_name_people(header: Header) -> bool:
    return header.find(*_PERSON) is not None


def may_be_ids(column: Column) -> bool:
    """Tell quickly whether a column repeats a label that is not that of a device or an event."""
    middle = column[len(column) // 2 :][:LEAST_ROWS_A_PERSON]
    labels = middle.distinct()
    return (
        bool(middle.filled.all()) and 0 < len(labels) <= 2 and not _names_other_things(labels) and ":" not in labels[0]
    )


def person_column(table: Table) -> int | None:
    """Return the column whose title says that it names people."""
    for pattern in _PERSON:
        for position in table.header.find_all(pattern):
            labels = table[position].distinct()
            # "ID" is also what tables call a row's own number, and "name" what they call its kind.
            is_other = pattern == _PERSON[-1] and (len(labels) > max(1, len(table) / 2) or _names_other_things(labels))
            if labels and not is_other:
                return position
    return None


def grouping_column(table: Table, mapping: ColumnMapping) -> tuple[int, bool] | None:
    """Find an unused column that may tell people apart, and say whether its content leaves no doubt."""
    known = {*vars(mapping).values(), *table.header.find_all(_NOT_A_PERSON), *logger_columns(table)}
    if not (unused := set(range(len(table.columns))) - known):
        return None
    rows, found = measured_rows(table, mapping), []
    for position in sorted(unused - set(therapy_columns(table).positions)):
        column = table[position][rows]
        labels = column.distinct()
        if not 1 < len(labels) <= len(column) / LEAST_ROWS_A_PERSON or _names_other_things(labels):
            continue
        if column.filled[0] and all(re.fullmatch(_PERSON_VALUE, fold(label)) for label in labels):
            return position, True
        if not column.filled.all():
            continue
        codes, name = column.factorized[1], table.header.names[position]
        in_blocks = np.count_nonzero(np.diff(codes)) == len(labels) - 1
        if not (in_blocks or name.endswith("id") or _interleaves(codes, table[mapping.glucose][rows].numbers())):
            continue
        time = table[mapping.time][rows]
        seconds = rough_seconds(time if mapping.date is None else join_date_and_time(table[mapping.date][rows], time))
        if not (in_blocks and all(map(str.isdigit, labels)) and _counts_days(codes, seconds)):
            found.append((_separates_series(codes, seconds) and not re.search(_TRAIT, name), len(labels), -position))
    return (-max(found)[2], bool(max(found)[0])) if found else None


def measured_rows(table: Table, mapping: ColumnMapping) -> Bools:
    timed = table[mapping.time].filled
    return timed if mapping.glucose is None else table[mapping.glucose].has_digit & timed


def _names_other_things(labels: list[str]) -> bool:
    return all(re.fullmatch(_OTHER_VALUE, fold(label)) for label in labels)


def _interleaves(codes: Ints, glucose: Floats) -> bool:
    """Tell whether glucose leaps from row to row, but runs smoothly within each label."""
    codes, glucose = codes[~np.isnan(glucose)], glucose[~np.isnan(glucose)]
    order = np.argsort(codes, kind="stable")
    within = np.abs(np.diff(glucose[order]))[np.diff(codes[order]) == 0]
    return bool(len(within) and np.abs(np.diff(glucose)).mean() > max(2 * within.mean(), np.median(glucose) / 10))


def _counts_days(codes: Ints, seconds: Floats) -> bool:
    """Tell whether the label changes at every midnight and only then, while the readings run on."""
    changes = np.diff(codes) != 0
    return bool(
        np.all(changes == (np.diff(seconds // DAY_S) != 0))
        and np.all(np.abs(np.diff(seconds)[changes]) <= _THROUGH_MIDNIGHT_S)
    )


def _separates_series(codes: Ints, seconds: Floats) -> bool:
    """Tell whether the labels run at the same time as each other, each with a series of its own."""
    order = np.lexsort((seconds, codes))
    repeats = (np.diff(seconds[order]) == 0) & (np.diff(codes[order]) == 0)
    switches = np.count_nonzero(np.diff(codes[np.argsort(seconds, kind="stable")]))
    return bool(repeats.mean() < 0.02 and switches > max(LEAST_ROWS_A_PERSON * codes.max(), len(codes) / 10))
