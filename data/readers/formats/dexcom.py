"""Dexcom Clarity, in any language, as text or as a workbook."""

import re

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ..column import Column, fold, number
from ..document import Document
from ..draft import FINGER_STICKS, Draft, SensorRows, require_columns, shifted_columns
from ..glucose import HIGH_WORDS, LOW_WORDS, unit_in
from ..table import Header, Table

# Positions are the same in every language.
_LAYOUT = {
    "time": ("thhmmss|^timestamp|^zeitstempel|^horodateur|^marcatemporal", 1),
    "type": ("^eventtype|^ereignisart|^typedevenement|^tipod[ie]evento", 2),
    "subtype": ("subtype|unterart|soustype|sottotipo|subtipo", 3),
    "patient": ("pa[tz]ient", 4),
    "model": ("^deviceinfo|^gerateinfo|surlappareil", 5),
    "device": ("^sourcedevice|^quellen|appareilsource", 6),
    "glucose": ("(mgdl|mmoll)$|^glucosevalue$", 7),
    "insulin": ("insulin", 8),
    "carbs": ("^carb|gramm", 9),
    "duration": ("^duration|^dauer|^duree|^durata", 10),
    "counter": ("^transmitter(time|zeit)|^heuredelemetteur", 12),
    "transmitter": ("^transmitterid|^iddutransmetteur", 13),
}
_CALIBRATION = ".*([ck]alibr|etalonn|taratura).*"
_LONG_ACTING = ".*(long|lang|lent|prolong|basal|dlug).*"
_NAME_PARTS = (
    "firstname|vorname|prenom|nome|nombre|voornaam",
    "lastname|nachname|nom(defamille)?|cognome|apellidos?|achternaam",
)
_BIRTH_DATE = "dateofbirth|geburtsdatum|datedenaissance|datadinascita|fechadenacimiento|geboortedatum"


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    draft = Draft("dexcom", "Dexcom Clarity")
    for table in tables:
        _read_table(table, draft)
    return draft


def _is_header(header: Header) -> bool:
    named = sum(header.has(pattern) for pattern, _ in _LAYOUT.values())
    return (header.has("thhmmss$") and (named >= 4 or len(header.titles) >= 13)) or (
        header.has(_LAYOUT["type"][0], _LAYOUT["subtype"][0]) and named >= 4
    )


def _read_table(table: Table, draft: Draft) -> None:
    positions = table.header.locate(_LAYOUT)
    require_columns("Dexcom Clarity", timestamp=positions["time"], glucose=positions["glucose"])
    time, event, glucose = table[positions["time"]], table[positions["type"]], table[positions["glucose"]]
    subtype, insulin = table[positions["subtype"]], table[positions["insulin"]]
    counter = table[positions["counter"]]
    is_reading = _sensor_rows(event, glucose.filled & time.filled, counter.filled)
    if (insulin.filled & is_reading).sum() > is_reading.sum() / 2:
        raise shifted_columns()
    # Someone who made the column numeric has lost its words, but the subtype still has them.
    erased = ~glucose.filled & subtype.matches_keyword(f"{LOW_WORDS}|{HIGH_WORDS}")
    glucose = glucose.where(~erased, subtype)
    draft.add_readings(
        SensorRows(
            time,
            _translate_low_and_high(glucose, subtype, is_reading),
            unit_in(table.header.title(positions["glucose"])),
            device=table[positions["device"]],
            counter_s=_whole_numbers(counter),
            transmitter=table[positions["transmitter"]],
        ),
        is_reading,
    )

    events = table.rows(time.filled & ~is_reading)
    time, subtype, insulin = events[positions["time"]], events[positions["subtype"]], events[positions["insulin"]]
    long_acting = subtype.matches_keyword(_LONG_ACTING)
    logged = draft.log(EntryKind.BOLUS, time, insulin.where(~long_acting))
    logged |= draft.log(EntryKind.LONG_INSULIN, time, insulin.where(long_acting))
    logged |= draft.log(EntryKind.CARBS, time, events[positions["carbs"]])
    logged |= draft.log(EntryKind.EXERCISE, time, events[positions["duration"]].map(_duration_min), text=subtype)
    measured = events[positions["glucose"]].filled
    logged |= draft.log_notes(
        time, events[positions["type"]].joined(subtype).where(~logged & ~measured & subtype.filled)
    )
    draft.skip(~logged, {FINGER_STICKS: measured})
    _read_metadata(table.rows(~table[positions["time"]].filled & ~is_reading & event.filled), positions, draft)
    draft.identify(serials=table[positions["device"]].distinct() + table[positions["transmitter"]].distinct())


def _sensor_rows(event: Column, has_value: Bools, has_counter: Bools) -> Bools:
    """Mark the sensor readings. In any language, they are the kind of event that has a transmitter time."""
    kinds, codes = event.factorized
    is_reading = event.matches_keyword("egv|valeurdeglycemieestimee|nivelesestimadosdeglucosa") | (
        has_counter & has_value & ~event.matches_keyword(_CALIBRATION)
    )
    candidates = has_value & ~event.matches_keyword(_CALIBRATION)
    if not is_reading.any() and candidates.any():
        return codes == np.bincount(codes[candidates]).argmax()
    counted = np.bincount(codes[is_reading], minlength=len(kinds)) > np.bincount(codes, minlength=len(kinds)) / 2
    return is_reading | (counted[codes] & event.filled)


def _translate_low_and_high(glucose: Column, subtype: Column, is_reading: Bools) -> Column:
    """Turn an unknown language's words for Low and High into English, going by the readings next to them."""
    is_word = glucose.map(lambda text: bool(text) and not re.search(r"\d", text), bool) & is_reading & subtype.filled
    is_word &= ~glucose.matches_keyword(f"{LOW_WORDS}|{HIGH_WORDS}")
    if not is_word.any():
        return glucose
    values = np.where(is_reading, glucose.map(number), np.nan)
    if np.any(values < 30) and not np.any(values > 45):  # In mmol/L.
        values *= 18
    meanings = {}
    for word in glucose[is_word].distinct():
        rows = np.flatnonzero(glucose.map(word.__eq__, bool) & is_word)
        neighbours = values[np.clip(np.r_[rows - 1, rows + 1], 0, len(values) - 1)]
        neighbours = neighbours[~np.isnan(neighbours)]
        typical_mgdl = np.median(neighbours) if len(neighbours) else np.nan
        if fold(word) == fold(subtype.at(int(rows[0]))) and (typical_mgdl < 90 or typical_mgdl > 280):
            meanings[word] = "Low" if typical_mgdl < 90 else "High"
    return glucose.map_text(lambda text: meanings.get(text, text))


def _whole_numbers(cells: Column) -> Floats:
    """Parse a column of integers, in which the comma of 827,474 is a spreadsheet's thousands separator."""
    values = cells.numbers()
    may_have_separator = values < 1000
    values[may_have_separator] = (
        cells[may_have_separator].map_text(lambda text: re.sub(r"[.,](?=\d{3}$)", "", text)).numbers()
    )
    return values


def _duration_min(duration: str) -> float:
    parts = re.fullmatch(r"(\d{1,3}):(\d\d)(?::(\d\d))?", duration)
    return int(parts[1]) * 60 + int(parts[2]) + int(parts[3] or 0) / 60 if parts else np.nan


def _read_metadata(rows: Table, positions: dict[str, int | None], draft: Draft) -> None:
    label, patient = rows[positions["type"]], rows[positions["patient"]]
    names = [patient[label.matches_keyword(part)].distinct() for part in _NAME_PARTS]
    if not any(names):  # In every language, the first two rows hold the name.
        names = [[text] for text in patient.distinct()[:2] if not re.search(r"\d", text)]
    for occurrence in (0, -1):
        draft.identify(name=" ".join(parts[occurrence] for parts in names if parts))
    draft.identify(birth_date=patient[label.matches_keyword(_BIRTH_DATE)].first())
    draft.devices += rows[positions["model"]][~label.matches_keyword("sensore?|capteur")].distinct()
    draft.skipped["alert thresholds are settings, not readings"] += int(rows[positions["glucose"]].filled.sum())
