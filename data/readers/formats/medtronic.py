"""Medtronic CareLink, in its current and legacy layouts, and iPro2."""

import re

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import EntryKind
from ..column import Column, fold
from ..dates import join_date_and_time
from ..document import Document
from ..draft import DAILY_TOTALS, Draft, SensorRows
from ..glucose import SensorRange, range_flags, unit_in
from ..table import Table
from .medtronic_basal import log_basal
from .medtronic_columns import Positions, is_header, locate
from .medtronic_events import Events, Section
from .medtronic_settings import log_settings
from .pump_rows import DAY_MIN, meter_mgdl, note, note_unused

_SAME_STICK_WITHIN_MIN = 15


def read(document: Document) -> Draft | None:
    tables = document.tables(is_header)
    if not tables:
        return None
    header = tables[0].header
    name = "Medtronic iPro2" if header.has("^excluded$") else "Medtronic CareLink"
    draft = Draft("medtronic", name, sensor_range=SensorRange(stops_at_mgdl=(40, 400)))
    sections = []
    for table in tables:
        _read_preamble(table, draft)
        sections.append(_read_section(table, draft))
    ends = [part for rows in draft.sensor_rows for part in (rows.time[:1], rows.time[-1:])]
    if any(len(section["when"]) for section in sections):
        _log_events(Events(sections, Column.concatenate(ends)), draft)
    return draft


def _section_line(table: Table) -> list[str]:
    """Return the device, "Pump" or "Sensor", the serial and the title from the line of dashes above a section."""
    cells = [cell for cell in table.above[-1] if cell] if table.above else []
    # A spreadsheet takes dashes for a formula.
    is_section = any(re.fullmatch("-{3,}|#NAME\\?", cell) for cell in cells)
    return cells[1:] if is_section else []


def _read_preamble(table: Table, draft: Draft) -> None:
    for labels, values in zip(table.above, table.above[1:], strict=False):
        stated = dict(zip(map(fold, labels), values, strict=True))
        if "lastname" in stated:
            draft.identify(name=f"{stated.get('firstname', '')} {stated['lastname']}")
    draft.identify(name=table.value_above("name|naam"), birth_date=table.value_above("patientdob"))
    if table.header.has("^raw"):
        draft.devices += [table.value_above("pump"), table.value_above("glucosesensorrecorder")]
    pumps = [line for line in table.above if fold(line[0]) == "pump" and len(line) > 2]
    draft.identify(serials=[line[2].lstrip("#") for line in pumps] + _section_line(table)[2:3])
    draft.devices += _section_line(table)[:1]


def _read_section(table: Table, draft: Draft) -> Section:
    """Add a section's readings to the draft, and return its other rows."""
    at = locate(table)
    date, clock, stamp, glucose, raw_type = (
        table[at[role]] for role in ("date", "time", "timestamp", "glucose", "raw_type")
    )
    time = stamp if None in (at["date"], at["time"]) else join_date_and_time(date, clock)
    # The lines that open the next section stand at the end of this one.
    is_row = clock.contains(r"^\d") | stamp.contains(r"^\d") | glucose.contains(r"^\d")
    excluded = is_row & table[at["excluded"]].matches_keyword("true|yes|1|wahr")
    is_reading = is_row & glucose.filled & ~excluded
    flags = range_flags(
        raw_type.matches_keyword("glucosesensordatalow"), raw_type.matches_keyword("glucosesensordatahigh")
    )
    device = table[at["device"]].or_else(Column.repeated(" ".join(_section_line(table)[:3]), len(table)))
    unit = unit_in(table.header.title(at["glucose"]))
    draft.add_readings(SensorRows(time, glucose, unit, device=device, flags=flags), is_reading)

    rest = np.flatnonzero(is_row & ~is_reading)
    draft.other_times.append(time[rest])
    section = {role: Column.blank(len(rest)) if n is None else table[n][rest] for role, n in at.items()}
    _note_unused(table, at, draft)
    return section | {
        "when": time[rest],
        "section": Column.repeated("".join(_section_line(table)), len(rest)),
        "unit": Column.repeated(table.header.title(at["meter"]) or table.header.title(at["calibration"]), len(rest)),
    }


def _note_unused(table: Table, at: Positions, draft: Draft) -> None:
    patterns = ["bol[uo]|insul"] if at["delivered"] is None else []
    if at["carbs"] is None and at["exchanges"] is None:
        patterns.append("carb|kohlenh|koolh|kolh|glucid|gram")
    unused = {n for pattern in patterns for n in table.header.find_all(pattern)} - set(at.values())
    note_unused(draft, (table.header.titles[n] for n in sorted(unused) if np.any(table[n].numbers() > 0)))


def _log_events(events: Events, draft: Draft) -> None:
    source, time = events["source"], events.time
    is_total = source.matches_keyword("closedloopautoinsulin") | events["section"].contains("aggregated")
    is_dose = source.matches_keyword("(closedloop|cl)(microbolus|autobasal)")
    is_automatic = source.matches_keyword("(closedloop|cl)auto(bolus|correction.*)")
    is_total &= ~(is_dose | is_automatic)
    excluded = events["excluded"].matches_keyword("true|yes|1|wahr")

    used = log_basal(events, draft, is_dose=is_dose, is_total=is_total, is_auto_bolus=is_automatic)
    used |= draft.log(EntryKind.AUTO_BOLUS, time, events["delivered"].where(is_automatic))
    used |= _log_boluses(events, draft, ~(is_total | is_dose | is_automatic))
    used |= _log_meals_and_exercise(events, draft)
    used |= _log_finger_sticks(events, draft, ~excluded)
    used |= log_settings(events, draft)
    marker = events["marker"].where(~events["marker"].contains("^(start|end) of the day"))
    used |= draft.log_notes(time, marker.or_else(events["medication"]).where(~used))
    is_total |= events["daily_total"].filled | events["raw_type"].matches_keyword("resultdailytotal")
    reasons = {
        "they were excluded in the iPro software": excluded,
        DAILY_TOTALS: is_total,
        "they show a bolus as it was set, and only what was delivered counts": events["selected"].filled,
    }
    draft.skip(~used, reasons)


def _log_boluses(events: Events, draft: Draft, by_hand: Bools) -> Bools:
    delivered = events["delivered"].or_else(events.raw("bolus(normal|square)", "AMOUNT")).where(by_hand)
    minutes = np.fmin(events.minutes("bolus_duration"), events.raw("bolussquare", "DURATION").numbers() / 60_000)
    minutes[minutes == 0] = np.nan
    # Later pumps write a square bolus twice: as it was set at its start, and as delivered at its end.
    start = np.arange(len(minutes))
    bolus_number, was_set = events["bolus_number"].numbers(), ~delivered.filled & (minutes > 0)
    for row in np.flatnonzero(delivered.filled & (minutes > 0)):
        since_min = events.at_min[row] - events.at_min
        same = was_set & (bolus_number == bolus_number[row]) & (since_min >= 0) & (since_min < DAY_MIN / 2)
        if same.any():
            start[row] = np.flatnonzero(same)[-1]
            minutes[row] = since_min[start[row]] or minutes[row]
    used = draft.log(EntryKind.BOLUS, events.time[start], delivered, minutes=minutes)
    injected = np.fmax(events.marked(r"insul\w*: ?{}"), events.raw("journalentryinsulinmarker", "AMOUNT").numbers())
    if (marked := draft.log(EntryKind.BOLUS, events.time, injected)).any():
        note(draft, "Insulin entered as an event counts as a bolus. The file does not say which was long-acting.")
    return used | marked


def _log_meals_and_exercise(events: Events, draft: Draft) -> Bools:
    time, marker = events.time, events["marker"]
    raw_meal = "boluswizardbolusestimate|journalentrymealmarker"
    raw_carbs = events.raw(raw_meal, "CARB_INPUT")
    in_exchanges = events.raw(raw_meal, "CARB_UNITS").contains("exch") | events["exchanges"].filled
    # An exchange is 10 to 15 grams, by the wearer's setting, so such a meal has no amount.
    exchanges = events["exchanges"].or_else(raw_carbs.where(in_exchanges))
    exchanges = exchanges.where(exchanges.numbers() > 0)
    if exchanges.filled.any():
        note(draft, "Meals entered in exchanges have no grams, since the file does not give the size of an exchange.")
    grams = np.fmax(events["carbs"].or_else(raw_carbs).where(~in_exchanges).numbers(), events.marked(r"\w+: ?{}g"))
    ate = events["meal"].filled | exchanges.filled | marker.contains("^meal")
    text = exchanges.map_text(lambda count: count and f"{count} exchanges")
    used = draft.log(EntryKind.CARBS, time, grams, also=ate, text=text)
    exercised = events["exercise"].filled | marker.contains("^exercise")
    exercised |= events["raw_type"].matches_keyword("journalentryexercisemarker")
    return used | draft.log(EntryKind.EXERCISE, time, events.marked(r"exercise\D*{}min"), also=exercised)


def _log_finger_sticks(events: Events, draft: Draft, allowed: Bools) -> Bools:
    values = events["meter"].or_else(events["calibration"]).where(allowed).numbers()
    for title, rows in events["unit"].groups():
        values[rows] = meter_mgdl(values[rows], unit_in(title))
    measured = values > 0
    # One finger-stick is written when it is received, when it is accepted and when it calibrates the sensor.
    rows = np.flatnonzero(measured)
    again = rows[1:][(np.diff(values[rows]) == 0) & (np.diff(events.at_min[rows]) <= _SAME_STICK_WITHIN_MIN)]
    values[again] = np.nan
    draft.skipped["they repeat another logbook entry"] += len(again)
    draft.log(EntryKind.FINGER_STICK, events.time, values)
    return measured
