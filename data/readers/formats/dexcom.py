"""Dexcom Clarity, in any language, as text or as a workbook."""

import re

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import Assumption, EntryKind
from ..column import Column, fold, number
from ..document import Document
from ..draft import Draft, SensorRows, require_columns, shifted_columns
from ..glucose import HIGH_WORDS, LOW_WORDS, unit_in
from ..table import Header, Table
from .edited_exports import name_unused_columns, stacked_people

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
# The pattern in the time's title is translated too, but keeps its shape.
_TIME_TITLE = r"(\w)\1{3}-\w\w-\w\w ?\w? ?\w\w[:.]\w\w[:.]\w\w"
_DURATION_TITLE = r"\(\w\w[:.]\w\w[:.]\w\w\)"
_RENAMED = {"time": "^(date|time|datetime|ts)$", "glucose": "^(glu[ck]ose?|glc|gl|bg|cgm|egv|sgv|value)(value|level)?$"}
_CALIBRATION = ".*([ck]alibr|etalonn|taratura|калибр).*"
_ALERT = ".*(alert|alarm|warn|avviso|varning|varsel|halytys|waarschuw).*"
_LONG_ACTING = (
    ".*(long|lang|lent|prolong|basal|depot|d[lł]ug|dlouh|dlh|pitk|hossz|uzun|длит|продл|μακρ|持効|[长長]效).*"
)
_RAPID_ACTING = (
    ".*(fast|rapid|schnell|snabb|snel|hurtig|k[ou]r[tz]|szybk|rychl|nopea|pika|gyors|hızlı|быстр|корот|速).*"
)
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
    layouts = [_locate(table.header) for table in tables]
    people = stacked_people(tables, layouts[0].values())
    for table, positions, person in zip(tables, layouts, people, strict=True):
        _read_table(table, positions, person or _patients(table, positions), draft)
        name_unused_columns(table, positions.values(), draft)
    return draft


def _is_header(header: Header) -> bool:
    if _shift(header) is not None:
        return True
    named = sum(header.has(pattern) for pattern, _ in _LAYOUT.values())
    return (header.has("thhmmss$") and (named >= 4 or len(header.titles) >= 13)) or (
        header.has(_LAYOUT["type"][0], _LAYOUT["subtype"][0]) and named >= 4
    )


def _shift(header: Header) -> int | None:
    """Return how far the columns have moved, if the time, glucose and duration stand as in every language."""
    titles = header.titles
    for time, title in enumerate(titles[:-9]):
        if re.search(_TIME_TITLE, title) and unit_in(titles[time + 6]) and re.search(_DURATION_TITLE, titles[time + 9]):
            return time - _LAYOUT["time"][1]
    return None


def _locate(header: Header) -> dict[str, int | None]:
    positions = header.locate(_LAYOUT)
    if (shift := _shift(header)) is not None:
        last = _LAYOUT["duration"][1]
        # The transmitter's columns follow the rate of change, unless a user has deleted it.
        whole = unit_in("".join(header.titles[last + shift + 1 :][:1])) is not None
        for role, (_, usual) in _LAYOUT.items():
            if usual <= last or (whole and positions[role] is None and usual + shift < len(header.titles)):
                positions[role] = usual + shift
    for role, pattern in _RENAMED.items():
        if positions[role] is None:
            positions[role] = header.find(pattern)
    return positions


def _patients(table: Table, positions: dict[str, int | None]) -> Column | None:
    """Return whose each row is, where a study has written its ids into the column for the patient's details."""
    patient, timed = table[positions["patient"]], table[positions["time"]].filled
    return patient if patient.filled[timed].all() and len(patient[timed].distinct()) > 1 else None


def _read_table(table: Table, positions: dict[str, int | None], person: Column | None, draft: Draft) -> None:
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
            person=person,
            counter_s=_whole_numbers(counter),
            transmitter=table[positions["transmitter"]],
        ),
        is_reading,
    )

    has_entry = time.filled & (~is_reading | insulin.filled | table[positions["carbs"]].filled)
    logged = has_entry.copy()
    whose = None if person is None else person[has_entry]
    logged[has_entry] = _log(table.rows(has_entry), positions, is_reading[has_entry], whose, draft)
    draft.skip(time.filled & ~is_reading & ~logged)
    if person is None:
        _read_metadata(table.rows(~time.filled & ~is_reading & event.filled), positions, draft)
        draft.identify(serials=table[positions["device"]].distinct() + table[positions["transmitter"]].distinct())


def _log(
    rows: Table, positions: dict[str, int | None], is_reading: Bools, person: Column | None, draft: Draft
) -> Bools:
    time, event, subtype, glucose, insulin, carbs, duration = (
        rows[positions[role]] for role in ("time", "type", "subtype", "glucose", "insulin", "carbs", "duration")
    )
    long_acting = _long_acting(subtype, insulin.numbers(), time, draft)
    logged = draft.log(EntryKind.BOLUS, time, insulin.where(~long_acting), person=person)
    logged |= draft.log(EntryKind.LONG_INSULIN, time, insulin.where(long_acting), person=person)
    logged |= draft.log(EntryKind.CARBS, time, carbs, text=subtype.where(~is_reading), person=person)
    by_hand = ~is_reading & ~event.matches_keyword(_ALERT)
    minutes = duration.where(by_hand).map(_duration_min)
    logged |= draft.log(EntryKind.EXERCISE, time, minutes, text=subtype, person=person)
    # In any language, an alert has a subtype and a meter's value has none.
    from_meter = by_hand & (~subtype.filled | event.matches_keyword(_CALIBRATION))
    unit = unit_in(rows.header.title(positions["glucose"]))
    logged |= draft.log_finger_sticks(time, glucose.where(from_meter), unit, person=person)
    noted = ~is_reading & ~logged & ~glucose.filled & subtype.filled
    return logged | draft.log_notes(time, event.joined(subtype).where(noted), person=person)


def _long_acting(subtype: Column, units: Floats, time: Column, draft: Draft) -> Bools:
    """Mark the long-acting doses. Clarity knows two kinds, so an unknown word is the opposite of a known one."""
    dosed = units > 0
    long_acting, rapid = (subtype.matches_keyword(words) & dosed for words in (_LONG_ACTING, _RAPID_ACTING))
    unknown = subtype[dosed & ~long_acting & ~rapid].distinct()
    for word in unknown:
        rows = subtype.map(word.__eq__, bool) & dosed
        if len(unknown) == 1 and long_acting.any() != rapid.any():
            is_long = bool(rapid.any())
        else:
            is_long = _is_a_daily_dose(units[rows], time[rows])
        long_acting |= rows & is_long
        text = f'Insulin marked "{word}" was taken to be {"long" if is_long else "rapid"}-acting. Check that it is.'
        draft.assumptions.append(Assumption("other", text))
    return long_acting


def _is_a_daily_dose(units: Floats, time: Column) -> bool:
    """Long-acting insulin is taken once or twice a day, and its dose hardly changes."""
    days = time.without(r"[T ].*").distinct()
    steady = np.abs(units - np.median(units)) <= 0.2 * np.median(units)
    return bool(len(days) > 1 and len(units) <= 2 * len(days) and steady.mean() >= 0.75)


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
        if fold(word) == fold(subtype.at(int(rows[0]))) and (typical_mgdl < 120 or typical_mgdl > 250):
            meanings[word] = "Low" if typical_mgdl < 120 else "High"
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
