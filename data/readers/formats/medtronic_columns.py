"""Find CareLink's columns: by title in English, and by place, unit and content in other languages."""

import re

from ..table import Header, Table

_GLUCOSE_UNIT = "(mgdl|mmoll)$"
_TITLES = {
    "date": "^(date|datum|fecha|data|dato|paivamaara)$",
    "time": "^(time|tijd|zeit|uhrzeit|hora|heure|ora|tid|klokkesl.+|aika)$",
    "timestamp": "^timestamp$",
    "glucose": "(sensor|capteur).*gl[uyi][ckz].*(mgdl|mmoll)$|gl[uyi][ckz].*(sensor|capteur).*(mgdl|mmoll)$"
    "|^sensorglucose$",
    "meter": "^bgreading",
    "calibration": "^sensorcalibrationbg",
    "rate": "^basalrate",
    "temp_amount": "^tempbasalamount",
    "temp_type": "^tempbasaltype",
    "temp_duration": "^tempbasalduration",
    "bolus_type": "^bolustype",
    "selected": "^bolusvolumeselected",
    "delivered": "^bolusvolumedelivered|^(abgegebenes|toegediend|afgegeven)bolusvolume",
    "bolus_duration": "^(programmed)?bolusduration",
    "bolus_number": "^bolusnumber",
    "source": "^bolussource$",
    "alert": "^(alarm|alert)$",
    "suspend": "^suspend$",
    "carbs": "^(bwz|bolus).*(carbinput|khe?ingabe|(kh|koolh).*invoer).*g(ram[sm]?)?$",
    "exchanges": "^bwzcarbinputexchanges",
    "marker": "^eventmarker$",
    "daily_total": "^dailyinsulintotal",
    "raw_type": "^rawtype$",
    "raw_values": "^rawvalues$",
    "raw_id": "^rawid$",
    "device": "^rawdevicetype$",
    "excluded": "^excluded$",
    "meal": "^meal$",
    "exercise": "^exercise$",
    "medication": "^medication$",
}
# The pump's own codes, which no language translates.
_CONTENTS = {
    "raw_type": "^(GlucoseSensorData|Bolus(Normal|Square|WizardBolusEstimate)|BasalProfileStart|SGReceivedIPro)$",
    "source": "^(CLOSED_LOOP_|BOLUS_WIZARD$)",
    "suspend": "^(NORMAL_PUMPING|USER_SUSPEND)$",
}

Positions = dict[str, int | None]


def is_header(header: Header) -> bool:
    if not header.has("isig|^bwz|^bolusexpert"):
        return False
    at = _by_title(header)
    return at["glucose"] is not None and (None not in (at["date"], at["time"]) or at["timestamp"] is not None)


def locate(table: Table) -> Positions:
    header = table.header
    at = _by_title(header)
    if header.has("^isigvalue$"):
        return at
    found = _by_place(header, at["glucose"] or 0)
    for role, pattern in _CONTENTS.items():
        holding = (n for n, column in enumerate(table.columns) if column[column.filled].contains(pattern).any())
        if (position := next(holding, None)) is not None:
            found[role] = position
    if "raw_type" in found:
        found |= {"raw_values": found["raw_type"] + 1, "raw_id": found["raw_type"] + 2}
    elif (isig := header.find("isig")) is not None and "source" in found:
        found |= {"marker": isig + 1, "bolus_number": isig + 2}
    for role, position in found.items():
        if at[role] is None and 0 <= position < len(header.titles) and position not in at.values():
            at[role] = position
    return at


def _by_title(header: Header) -> Positions:
    at = {role: header.find(pattern) for role, pattern in _TITLES.items()}
    isig = header.find("isig")
    if isig and isig > 3 and re.match("ind", header.names[0]) and isig - 1 in header.find_all(_GLUCOSE_UNIT):
        # A translated title for the calibration may name the sensor and glucose too.
        if at["glucose"] in (None, isig - 2) and not header.has("^isigvalue$"):
            at["glucose"] = isig - 1
        if None in (at["date"], at["time"]) and at["timestamp"] is None:
            at |= {"date": 1, "time": 2}
    return at


def _by_place(header: Header, glucose: int) -> dict[str, int]:
    """Every layout keeps its groups of columns in one order, and a title keeps its unit in brackets."""
    units = ["".join(re.findall(r"\(([^()]*)\)$", title)).lower() for title in header.titles]
    glucose_columns = [n for n in header.find_all(_GLUCOSE_UNIT) if n < glucose]
    found = {"meter": glucose_columns[0]} if glucose_columns and glucose_columns[0] < 7 else {}
    if glucose - 1 in glucose_columns:
        found["calibration"] = glucose - 1
    # The carb ratio may be in grams too, and stands before the meal.
    if grams := [n for n, unit in enumerate(units) if re.fullmatch(r"gr?|gram\w*|г|грамм\w*", unit)]:
        found["carbs"] = grams[-1]
    elif exchanges := [n for n, unit in enumerate(units) if re.fullmatch(r"be|ke|\w*(change|cambi|aust)\w*", unit)]:
        found["exchanges"] = exchanges[-1]
    in_units = [bool(re.fullmatch(r"i?\.?[ue]\.?i?\.?|j\.?|ед\.?|ky|yks\.?|enh\w*\.?|eenh\w*", unit)) for unit in units]
    selected = next((n for n in range(4, len(units) - 2) if in_units[n] and in_units[n + 1]), None)
    if selected is None or units[selected - 1]:
        return found
    found |= {"bolus_type": selected - 1, "selected": selected, "delivered": selected + 1}
    if ":" in units[selected + 2]:
        found["bolus_duration"] = selected + 2
    if ":" in units[selected - 2]:
        found |= {"temp_amount": selected - 4, "temp_type": selected - 3, "temp_duration": selected - 2}
        if "/" in units[selected - 5] and selected - 5 not in glucose_columns:
            found["rate"] = selected - 5
    return found
