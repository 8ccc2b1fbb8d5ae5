"""Abbott: LibreView, Libre Pro and the old FreeStyle Libre desktop program."""

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import EntryKind
from ..column import Column, fold
from ..date_order import DateClues, could_be_date
from ..document import Document
from ..draft import Draft, SensorRows, require_columns, shifted_columns
from ..glucose import SensorRange, unit_in
from ..table import Header, Table
from .edited_exports import name_unused_columns, stacked_people

# In the order of LibreView's columns. Names serve where a user has moved or deleted some.
_NAMES = {
    "model": "^(device|meter|gerat|appareil|apparaat|dispositivo|enhet|enhed|laite|urzadzenie)$",
    "serial": "^serial|^serie|deserie|diserie|seryjny|^sarjanumero",
    "time": "timestamp|datetime|zeitstempel|horodatage|tijdstempel|detiempo|dehora|datahora|tidss?t[ae]mpel|"
    "^(time|uhrzeit|hora|heure|tijd)$",
    "type": "^recordtype|aufzeichnungstyp|artdeseintrags|typedenregistrement|gegevenstype|tipod[ei]registr|registertyp",
    "historic": "histor[iy]|verlauf|storic",
    "scan": "scan|skann|escane|numerisation|numerisee|leida",
    "rapid_flag": "^nonnumericrapid|^nichtnumerischesschnell",
    "rapid": "^rapidacting|^schnellwirkendes|^snelwerkende|^snabbverkande|rapid[ae]unit|rapidaunidades",
    "food_flag": "^nonnumericfood|^nichtnumerischenahrung",
    "grams": "^(carbo|kohlenhydrat|koolhydrat|kolhydrat|glucides).*gram",
    "servings": "^carbohydratesservings|^kohlenhydrateportionen",
    "long_flag": "^nonnumericlong|^nichtnumerischesdepot",
    "long": "^longacting|^depotinsulin|^langwerkende|^langtidsverkande|(larga|lenta|prolongada|longue)uni[dt]",
    "notes": "^(notes|notizen|notas|note|notities|remarques|anteckningar)$",
    "strip": "^strip|teststreifen|bandelette|glukossticka",
    "ketone": "^keton",
    "meal_dose": "^mealinsulin|^mahlzeiteninsulin",
    "correction_dose": "^correctioninsulin|^korrekturinsulin",
    "changed_dose": "^userchange|^insulinanderung",
}
_LIBREVIEW = tuple(_NAMES)
_DESKTOP = tuple(role for role in _NAMES if role not in ("model", "serial", "servings"))
_PRO_2018 = (*_LIBREVIEW[2:11], "serving_size", *_LIBREVIEW[11:])
# The historic and scan columns stand side by side, and the strip and ketone columns this much further on.
_LAYOUTS = {9: _DESKTOP, 10: _LIBREVIEW, 11: _PRO_2018}
_CALCULATED = ("meal_dose", "correction_dose", "changed_dose")
_LOGGED = (*_LIBREVIEW[_LIBREVIEW.index("rapid_flag") : _LIBREVIEW.index("ketone")], *_CALCULATED)
_AUTOMATIC, _SCAN, _STRIP = 0, 1, 2  # Record types.
# The apps write a ticked "Exercise" as a note, in the phone's language.
_EXERCISE = (
    "exercise|sport|bewegung|korperlichebetatigung|exercice(physique)?|activitephysique|ejercicio|exercicio|"
    "esercizio(fisico)?|attivitafisica|(lichaams)?beweging|inspanning|motion|mosjon|tra?e?ning|liikunta|cwiczeni[ae]|"
    "wysiłek(fizyczny)?|cviceni|egzersiz|упражнени[ея]|физическаянагрузка|ασκηση|運動|运动"
)

_SENSOR_RANGE = SensorRange(ceiling_mgdl=500, stops_at_mgdl=(40, 500))


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    desktop = tables[0].header.has("^id$") and not tables[0].header.has(_NAMES["serial"])
    draft = Draft("libre", "FreeStyle Libre desktop" if desktop else "LibreView", sensor_range=_SENSOR_RANGE)
    layouts = [_locate(table.header, desktop=desktop) for table in tables]
    people = stacked_people(tables, layouts[0].values())
    for table, positions, person in zip(tables, layouts, people, strict=True):
        _read_table(table, positions, person, draft)
        name_unused_columns(table, positions.values(), draft)
        if person is None:
            _read_preamble(table, draft, desktop=desktop)
    return draft


def _is_header(header: Header) -> bool:
    return sum(header.has(_NAMES[role]) for role in ("historic", "scan", "type")) >= 2 or bool(_by_units(header))


def _by_units(header: Header) -> dict[str, int]:
    """Place the columns, in any language, by the four that name a unit. Return none if they stand otherwise."""
    with_unit = set(header.find_all("mgdl|mmol|мгдл|ммоль"))
    for historic in sorted(with_unit):
        for to_strip, order in _LAYOUTS.items():
            between = range(historic, historic + to_strip + 2)
            if sorted(with_unit.intersection(between)) == [*between[:2], *between[-2:]]:
                start = historic - order.index("historic")
                return {role: at for at, role in enumerate(order, start) if 0 <= at < len(header.titles)}
    return {}


def _locate(header: Header, *, desktop: bool) -> dict[str, int | None]:
    placed = _by_units(header)
    # Named otherwise, the columns were put in another order.
    if not placed or header.find(_NAMES["historic"]) in (placed["scan"], placed["strip"], placed["ketone"]):
        order = _DESKTOP if desktop else _LIBREVIEW
        return dict.fromkeys(_NAMES) | header.locate({role: (_NAMES[role], at) for at, role in enumerate(order)})
    positions: dict[str, int | None] = dict.fromkeys(_NAMES) | placed
    # Users add and delete columns at either end.
    leading = _LIBREVIEW[: _LIBREVIEW.index("historic")]
    named = {role: header.find(_NAMES[role]) for role in leading}
    if any(at is not None and at < placed["historic"] and at != placed.get(role) for role, at in named.items()):
        positions |= named
    dose_unit = header.titles[placed["rapid"]].partition("(")[2]
    for role in _CALCULATED:
        if header.title(positions[role]).partition("(")[2] != dose_unit:
            positions[role] = header.find(_NAMES[role])
    return positions


def _read_table(table: Table, positions: dict[str, int | None], person: Column | None, draft: Draft) -> None:
    require_columns("LibreView", timestamp=positions["time"], glucose=positions["historic"])
    time, historic, scan, serial, models = (
        table[positions[role]] for role in ("time", "historic", "scan", "serial", "model")
    )
    record_type = table[positions["type"]].numbers()
    if (historic.filled & scan.filled).sum() > historic.filled.sum() / 2:
        raise shifted_columns()
    is_record = time.contains(r"^\d") if positions["type"] is None else ~np.isnan(record_type)
    is_pro = models.contains(r"\bpro\b")
    # Libre Pro has written its automatic readings as type 1. A value on any other type of row was put there by hand.
    is_scan = (record_type == _SCAN) & ~is_pro & (scan.filled | np.any(record_type == _AUTOMATIC))
    is_reading = (historic.filled & ~is_scan & ~(record_type >= _STRIP)) | (record_type == _AUTOMATIC)
    unit = unit_in(table.header.title(positions["historic"]))
    draft.add_readings(SensorRows(time, historic, unit, device=serial, person=person), is_reading)
    draft.devices += models[is_record].distinct()
    if person is None:  # A clinic uses one Pro reader for all its patients.
        draft.identify(serials=serial[is_record & ~is_pro].distinct())

    others = is_record & time.filled & ~is_reading
    draft.other_times.append(time[others])
    has_entry = is_record & time.filled & np.any([table[positions[role]].filled for role in _LOGGED], axis=0)
    logged = has_entry.copy()
    logged[has_entry] = _log(table.rows(has_entry), positions, None if person is None else person[has_entry], draft)
    reasons = {
        "scans cluster around worrying moments, and would bias the statistics": scan.filled | is_scan,
        "ketones are not kept": table[positions["ketone"]].filled,
    }
    draft.skip(others & ~logged, reasons)


def _log(rows: Table, positions: dict[str, int | None], person: Column | None, draft: Draft) -> Bools:
    cells = {role: rows[position] for role, position in positions.items()}
    time, notes, rapid = cells["time"], cells["notes"], cells["rapid"].numbers()
    calculated = np.nansum([cells[role].numbers() for role in _CALCULATED], axis=0)
    units = np.where(rapid > 0, rapid, calculated)
    logged = draft.log(EntryKind.BOLUS, time, units, also=cells["rapid_flag"].filled, person=person)
    logged |= draft.log(EntryKind.LONG_INSULIN, time, cells["long"], also=cells["long_flag"].filled, person=person)
    unit = unit_in(rows.header.title(positions["strip"]))
    logged |= draft.log_finger_sticks(time, cells["strip"], unit, person=person)
    exercised = notes.matches_keyword(_EXERCISE)
    logged |= draft.log(EntryKind.EXERCISE, time, also=exercised, person=person)

    # What was eaten is a note of the same minute, mostly on a row of its own.
    notes, flag = notes.where(~exercised), cells["food_flag"]
    ate = flag.filled | cells["servings"].filled | (cells["grams"].numbers() > 0)
    moment = time if person is None else time.joined(person)
    describes = notes.filled & moment.among(moment[ate])
    dishes = notes[describes]
    said = {when: "; ".join(dishes[at].distinct()) for when, at in moment[describes].groups()}
    text = moment.map_text(lambda when: said.get(when, "")).or_else(flag.where(np.isnan(flag.numbers())))
    logged |= draft.log(EntryKind.CARBS, time, cells["grams"], also=ate, text=text, person=person)
    return logged | describes | draft.log_notes(time, notes.where(~describes), person=person)


def _read_preamble(table: Table, draft: Draft, *, desktop: bool) -> None:
    lines = [[cell for cell in line if cell] for line in table.above]
    if desktop:
        if len(lines) == 2 and len(lines[0]) == 1 and lines[1][0].startswith("#"):
            draft.identify(name=lines[0][0])
        return
    for row, cells in enumerate(lines):
        # The title's name is whoever made the download. Only a clinic's download names the wearer, on the next line.
        if len(cells) >= 4 and not could_be_date(cells[0]) and _is_title(cells):
            draft.date_clues = DateClues(made_on=cells[2].split()[0])
            if row == len(lines) - 2 and len(lines[-1]) <= 2:
                draft.identify(name=lines[-1][0], birth_date="".join(lines[-1][1:]))


def _is_title(cells: list[str]) -> bool:
    return could_be_date(cells[2].split()[0]) and not fold(cells[3]).isdigit()
