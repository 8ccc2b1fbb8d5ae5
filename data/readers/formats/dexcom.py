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
    at = table.header.locate(_LAYOUT)
    require_columns("Dexcom Clarity", timestamp=at["time"], glucose=at["glucose"])
    time, event, glucose = table[at["time"]], table[at["type"]], table[at["glucose"]]
    subtype, insulin = table[at["subtype"]], table[at["insulin"]]
    counter = table[at["counter"]]
    is_reading = _sensor_rows(event, glucose.filled & time.filled, counter.filled)
    if (insulin.filled & is_reading).sum() > is_reading.sum() / 2:
        raise shifted_columns()
    # Someone who made the column numeric has lost its words, but the subtype still has them.
    erased = ~glucose.filled & subtype.says(f"{LOW_WORDS}|{HIGH_WORDS}")
    glucose = glucose.where(~erased, subtype)
    draft.add_readings(
        SensorRows(
            time,
            _with_known_words(glucose, subtype, is_reading),
            unit_in(table.header.title(at["glucose"])),
            device=table[at["device"]],
            counter_s=_whole_numbers(counter),
            transmitter=table[at["transmitter"]],
        ),
        is_reading,
    )

    events = table.rows(time.filled & ~is_reading)
    time, subtype, insulin = events[at["time"]], events[at["subtype"]], events[at["insulin"]]
    long_acting = subtype.says(_LONG_ACTING)
    logged = draft.log(EntryKind.BOLUS, time, insulin.where(~long_acting))
    logged |= draft.log(EntryKind.LONG_INSULIN, time, insulin.where(long_acting))
    logged |= draft.log(EntryKind.CARBS, time, events[at["carbs"]])
    logged |= draft.log(EntryKind.EXERCISE, time, events[at["duration"]].map(_minutes), text=subtype)
    measured = events[at["glucose"]].filled
    logged |= draft.log_notes(time, events[at["type"]].joined(subtype).where(~logged & ~measured & subtype.filled))
    draft.skip(~logged, {FINGER_STICKS: measured})
    _read_metadata(table.rows(~table[at["time"]].filled & ~is_reading & event.filled), at, draft)
    draft.identify(serials=table[at["device"]].distinct() + table[at["transmitter"]].distinct())


def _sensor_rows(event: Column, has_value: Bools, has_counter: Bools) -> Bools:
    """In any language, readings are the kind of event that comes with a transmitter time."""
    kinds, codes = event.coded
    is_reading = event.says("egv|valeurdeglycemieestimee|nivelesestimadosdeglucosa") | (
        has_counter & has_value & ~event.says(_CALIBRATION)
    )
    candidates = has_value & ~event.says(_CALIBRATION)
    if not is_reading.any() and candidates.any():
        return codes == np.bincount(codes[candidates]).argmax()
    counted = np.bincount(codes[is_reading], minlength=len(kinds)) > np.bincount(codes, minlength=len(kinds)) / 2
    return is_reading | (counted[codes] & event.filled)


def _with_known_words(glucose: Column, subtype: Column, is_reading: Bools) -> Column:
    """Turn an unknown language's words for Low and High into English, going by the readings next to them."""
    is_word = glucose.map(lambda text: bool(text) and not re.search(r"\d", text), bool) & is_reading & subtype.filled
    is_word &= ~glucose.says(f"{LOW_WORDS}|{HIGH_WORDS}")
    if not is_word.any():
        return glucose
    values = np.where(is_reading, glucose.map(number), np.nan)
    values *= 18 if np.any(values < 30) and not np.any(values > 45) else 1
    meanings = {}
    for word in glucose[is_word].distinct():
        rows = np.flatnonzero(glucose.map(word.__eq__, bool) & is_word)
        neighbours = values[np.clip(np.r_[rows - 1, rows + 1], 0, len(values) - 1)]
        neighbours = neighbours[~np.isnan(neighbours)]
        typical_mgdl = np.median(neighbours) if len(neighbours) else np.nan
        if fold(word) == fold(subtype.at(int(rows[0]))) and (typical_mgdl < 90 or typical_mgdl > 280):
            meanings[word] = "Low" if typical_mgdl < 90 else "High"
    return glucose.rewritten(lambda text: meanings.get(text, text))


def _whole_numbers(cells: Column) -> Floats:
    """In a column without fractions, 827,474 is a spreadsheet's grouping."""
    values = cells.numbers()
    grouped = values < 1000
    values[grouped] = cells[grouped].rewritten(lambda text: re.sub(r"[.,](?=\d{3}$)", "", text)).numbers()
    return values


def _minutes(duration: str) -> float:
    parts = re.fullmatch(r"(\d{1,3}):(\d\d)(?::(\d\d))?", duration)
    return int(parts[1]) * 60 + int(parts[2]) + int(parts[3] or 0) / 60 if parts else np.nan


def _read_metadata(rows: Table, at: dict[str, int | None], draft: Draft) -> None:
    label, patient = rows[at["type"]], rows[at["patient"]]
    names = [patient[label.says(part)].distinct() for part in _NAME_PARTS]
    if not any(names):  # In every language, the first two rows hold the name.
        names = [[text] for text in patient.distinct()[:2] if not re.search(r"\d", text)]
    for which in (0, -1):
        draft.identify(name=" ".join(parts[which] for parts in names if parts))
    draft.identify(birth_date=patient[label.says(_BIRTH_DATE)].first())
    draft.devices += rows[at["model"]][~label.says("sensore?|capteur")].distinct()
    draft.skipped["alert thresholds are settings, not readings"] += int(rows[at["glucose"]].filled.sum())
