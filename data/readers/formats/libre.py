"""Abbott: LibreView, Libre Pro and the old FreeStyle Libre desktop program."""

import re

import numpy as np

from ....analytics.recording import EntryKind
from ..column import fold
from ..date_order import DateClues, could_be_date
from ..document import Document
from ..draft import FINGER_STICKS, Draft, SensorRows, require_columns, shifted_columns
from ..glucose import SensorRange, unit_in
from ..table import Header, Table

_UNIT = "(mgdl|mmoll)$"
_NAMES = {
    "model": "^(device|meter|gerat|appareil|apparaat|dispositivo)$",
    "serial": "^serial|^serie|deserie",
    "time": "timestamp|datetime|zeitstempel|horodatage|tijdstempel|detiempo|dehora|^(time|uhrzeit|hora|heure|tijd)$",
    "type": "^recordtype|aufzeichnungstyp|artdeseintrags|typedenregistrement|gegevenstype|tipoderegistro",
    "historic": "histori|verlauf|storic",
    "scan": "scan|escane|numeris|leida",
    "rapid_flag": "^nonnumericrapid|^nichtnumerischesschnell",
    "rapid": "^rapidacting|^schnellwirkendes|rapidaunidades",
    "food_flag": "^nonnumericfood|^nichtnumerischenahrung",
    "grams": "^carbohydratesgrams|^kohlenhydrategramm|^carbohidratosgramos",
    "servings": "^carbohydratesservings|^kohlenhydrateportionen",
    "long_flag": "^nonnumericlong|^nichtnumerischesdepot",
    "long": "^longacting|^depotinsulin|(larga|prolongada)unidades",
    "notes": "^(notes|notizen|notas)$",
    "strip": "^strip|teststreifen",
    "ketone": "^keton",
    "meal_dose": "^mealinsulin|^mahlzeiteninsulin",
    "correction_dose": "^correctioninsulin|^korrekturinsulin",
    "changed_dose": "^userchange|^insulinanderung",
}
_LIBREVIEW = tuple(_NAMES)
_DESKTOP = tuple(role for role in _NAMES if role not in ("model", "serial", "servings"))

_SENSOR_RANGE = SensorRange(ceiling_mgdl=500, stops_at_mgdl=(40, 500))


def read(document: Document) -> Draft | None:
    tables = document.tables(_is_header)
    if not tables:
        return None
    desktop = tables[0].header.has("^id$") and not tables[0].header.has(_NAMES["serial"])
    draft = Draft("libre", "FreeStyle Libre desktop" if desktop else "LibreView", sensor_range=_SENSOR_RANGE)
    for table in tables:
        _read_table(table, _locate(table.header, desktop=desktop), draft)
        _read_preamble(table, draft, desktop=desktop)
    return draft


def _is_header(header: Header) -> bool:
    if sum(header.has(_NAMES[role]) for role in ("historic", "scan", "type")) >= 2:
        return True
    # In any language, the historic and scan columns stand side by side, and the strip and ketone columns further on.
    with_unit = header.find_all(_UNIT)
    return len(with_unit) == 4 and tuple(np.diff(with_unit)) in ((1, 9, 1), (1, 8, 1))


def _locate(header: Header, *, desktop: bool) -> dict[str, int | None]:
    with_unit = header.find_all(_UNIT)
    order = _DESKTOP if desktop or (len(with_unit) == 4 and with_unit[2] - with_unit[1] == 8) else _LIBREVIEW
    layout = {role: (_NAMES[role], position) for position, role in enumerate(order)}
    if not header.has(_NAMES["historic"]) and len(with_unit) == 4:
        layout["historic"] = (f"^{re.escape(header.names[with_unit[0]])}$", layout["historic"][1])
    return dict.fromkeys(_NAMES) | header.locate(layout)


def _read_table(table: Table, positions: dict[str, int | None], draft: Draft) -> None:
    require_columns("LibreView", timestamp=positions["time"], glucose=positions["historic"])
    time, historic, scan, serial = (table[positions[role]] for role in ("time", "historic", "scan", "serial"))
    record_type = table[positions["type"]].numbers()
    if (historic.filled & scan.filled).sum() > historic.filled.sum() / 2:
        raise shifted_columns()
    # Libre Pro has written its automatic readings as type 1, so the filled column counts for more than the type.
    is_reading = historic.filled | (record_type == 0)
    unit = unit_in(table.header.title(positions["historic"]))
    draft.add_readings(SensorRows(time, historic, unit, device=serial), is_reading)
    models = table[positions["model"]]
    draft.devices += models[~np.isnan(record_type)].distinct()
    # A clinic uses one Pro reader for all its patients.
    draft.identify(serials=serial[~np.isnan(record_type) & ~models.contains(r"\bpro\b")].distinct())

    rest = table.rows(~is_reading & time.filled & ~np.isnan(record_type))
    time = rest[positions["time"]]
    draft.other_times.append(time)
    rapid = rest[positions["rapid"]].numbers()
    calculated = np.nansum(
        [rest[positions[role]].numbers() for role in ("meal_dose", "correction_dose", "changed_dose")], axis=0
    )
    logged = draft.log(
        EntryKind.BOLUS, time, np.where(rapid > 0, rapid, calculated), also=rest[positions["rapid_flag"]].filled
    )
    logged |= draft.log(EntryKind.LONG_INSULIN, time, rest[positions["long"]], also=rest[positions["long_flag"]].filled)
    ate = rest[positions["food_flag"]].filled | rest[positions["servings"]].filled
    logged |= draft.log(EntryKind.CARBS, time, rest[positions["grams"]], also=ate)
    logged |= draft.log_notes(time, rest[positions["notes"]])
    draft.skip(
        ~logged,
        {
            "scans cluster around worrying moments, and would bias the statistics": rest[positions["scan"]].filled,
            FINGER_STICKS: rest[positions["strip"]].filled,
        },
    )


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
