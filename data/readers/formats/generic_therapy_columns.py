"""Find the columns of a plain table that hold doses, meals, exercise and finger-sticks."""

import re
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from ....analytics.arrays import Floats
from ..column import Column, fold
from ..table import Header, Table
from . import generic_words as words


class TherapyRole(StrEnum):
    """What a column holds, in the words of the import's note."""

    CARBS = "carbohydrate"
    MEAL = "meals"
    BOLUS = "insulin"
    BOLUS_PART = "meal or correction insulin"
    AUTO_BOLUS = "automatic boluses"
    WRITTEN_DOSE = "injections"
    BASAL = "basal insulin"
    LONG = "long-acting insulin"
    EXERCISE = "exercise"
    ACTIVITY = "activities"
    MODE = "the pump's mode"
    FINGER_STICK = "finger-sticks"


PER_HOUR = "(u|ie|ui|e|units?|ед)(per|pro|par)?(h|hr|hour|std|ч)$"
METER = "finger|meter|calib|strip|smbg|[ck]apill?a|manual|blutig|指尖"
WRITTEN_DOSE = re.compile(
    r"(.*?)(?<![\d/.])(\d+(?:[.,]\d+)?) ?(?:i\.?[ue]|ui|u|units?|e|ед|单位)(?![a-z])", re.I | re.S
)

_DOSE = f"{words.BOLUS}|{words.INSULIN}|{words.BASAL}|{words.LONG}|^({words.RAPID})(acting)?(u|iu|ie|units?)?$"
_PART = f"({words.CORRECTION}|{words.FOOD}|carb|extended).*({words.BOLUS}|{words.INSULIN}|delivered)|" + (
    f"({words.BOLUS}|{words.INSULIN}).*({words.CORRECTION}|{words.FOOD}|extended)|^({words.CORRECTION})[a-z]*$"
)
# These say something about a dose, and are no amount.
_DESCRIBES = (
    "ratio(?!n)|duration|dauer|sensitiv|fa[ck]tor|target|setting|typ|kind|name|brand|source|(?<!meal)(?<!bed)time|date|"
    "(?<!uni)ts$|(?<!rap)(?<!hydr)id$|onboard|iob|^activeins|insulin[ae]?a[ck]tiv|aktives|nonnumeric|noninsulin|temperat"
)
# These are amounts, but not what was given or eaten at the row's time.
_NOT_GIVEN = (
    "recommend|suggest|bolusestimate|programmed|selected|request|expected|prim(e|ing)|fill|reservoir|daily|perday|"
    r"tdd|cumul|percent|pct|lag\d|rolling|sum$|mean|avg|pred|last|prev|since|plasma|serum|fasting|pmol|uml|mul$|doseiv$"
)
_PORTIONS = "serving|exchange|portion|racion|(be|(?<!inta)ke|khe)$"
_BARE = "^(normal|rate|value|amount|dose|units?|grams?|menge|wert|delivered|volume|duration|minutes)(u|g|uh|min)?$"
_MEAL_TEXT = (
    f"^(logged)?({words.FOOD})s?(description|name|text|tag|items?|eaten|intake|量)?$|^dietary",
    f"^({words.FOOD})(type|typ)$",
)
_AMOUNT_UNIT = r"(?i)\s*(g|gr|grams?|i?u|ie|units?|u/hr?|min)$"
_SAMPLE = 500


@dataclass
class TherapyColumns:
    """Positions by role, the likeliest first."""

    names: list[str]  # Folded titles, completed by the sheet's name where they say too little.
    roles: dict[TherapyRole, list[int]] = field(default_factory=dict)
    suspects: list[int] = field(default_factory=list)  # All that look like doses or carbohydrate, used or not.

    def __getitem__(self, role: TherapyRole) -> list[int]:
        return self.roles.get(role, [])

    def first(self, role: TherapyRole) -> int | None:
        return next(iter(self[role]), None)

    @property
    def positions(self) -> list[int]:
        return [position for positions in self.roles.values() for position in positions]


def amounts(column: Column) -> Floats:
    """Return each cell's number, also where a unit follows it."""
    values = column.numbers()
    rest = column.filled & np.isnan(values)
    if rest.any():
        values[rest] = column[rest].without(_AMOUNT_UNIT).numbers()
    return values


def therapy_columns(table: Table) -> TherapyColumns:
    found = TherapyColumns(_names(table))
    for position, name in enumerate(found.names):
        names_amount = re.search(f"{_DOSE}|{_PART}|{words.CARBS}|^(meal|be|ke|khe)g?$|dos[ei]s?$|^(iu|ie)$", name)
        is_suspect = bool(names_amount) and not re.search(_DESCRIBES, name)
        role = _role_by_name(name, table.header, is_amount=is_suspect)
        if not (role or is_suspect):
            continue
        column = table[position]
        sample = column[np.flatnonzero(column.filled)[:_SAMPLE]]
        sample = sample[~sample.matches_keyword("|na|nan|null|none")]
        if is_suspect and len(sample):
            found.suspects.append(position)
        if role and len(sample) and (role := _role_by_content(role, sample)):
            found.roles.setdefault(role, []).append(position)
    ranks = {
        TherapyRole.BOLUS: ("^bolusu$", f"total.*({words.BOLUS})|({words.BOLUS}).*total", words.BOLUS, words.RAPID),
        TherapyRole.CARBS: ("^carbsg$", "total", "^(?!.*net)"),
        TherapyRole.BASAL: ("^basaluperh$", "deliver", "^(?!.*(temp|sched|profil))"),
        TherapyRole.MEAL: _MEAL_TEXT,
    }
    for role, patterns in ranks.items():
        found[role].sort(key=lambda at: [not re.search(pattern, found.names[at]) for pattern in patterns])
    return found


def _names(table: Table) -> list[str]:
    sheet, header = fold(table.sheet), table.header
    if header.has("^normal$", "carbinput"):
        sheet = "bolus"
    if not re.search(f"{_DOSE}|{words.CARBS}|{words.EXERCISE}", sheet):
        return header.names
    return [sheet + name if re.search(_BARE, name) else name for name in header.names]


def _role_by_name(name: str, header: Header, *, is_amount: bool) -> TherapyRole | None:
    if any(re.search(pattern, name) for pattern in _MEAL_TEXT):
        return TherapyRole.MEAL
    if name == "description" and header.has(f"calories|{words.CARBS}") and not header.has(f"{words.GLUCOSE}|mgdl|mmol"):
        return TherapyRole.MEAL
    if re.search("^(device|pump|pumpen|loop|control|delivery)mod(e|us)$", name):
        return TherapyRole.MODE
    if re.search(f"({words.EXERCISE}).*(min(ute[ns]?|s)?|duration|dauer|duree|duracion)$", name):
        return TherapyRole.EXERCISE
    if re.search(f"^(physical)?({words.EXERCISE})[a-z]{{0,3}}?(type|name)?$", name):
        return TherapyRole.ACTIVITY
    is_glucose = re.search(f"{words.GLUCOSE}|bg|mgdl|mmol|^finger(stick|prick)?s?(value)?$", name)
    if is_glucose and re.search(METER, name) and not re.search(f"{_DESCRIBES}|keton", name):
        return TherapyRole.FINGER_STICK
    if not is_amount or (is_glucose and not re.search(words.CARBS, name)) or re.search(_NOT_GIVEN, name):
        return None
    if re.search(words.PREMIXED, name):
        return None
    if re.search(words.BASAL, name) and re.search(words.BOLUS, name):
        return None
    if re.search(words.BASAL, name) and re.search(f"{PER_HOUR}|rate", name):
        return TherapyRole.BASAL
    for role, pattern in (
        (TherapyRole.LONG, words.LONG),
        (TherapyRole.BASAL, f"{words.BASAL}|{PER_HOUR}"),
        (TherapyRole.AUTO_BOLUS, words.AUTOMATIC),
        (TherapyRole.BOLUS_PART, _PART),
        (TherapyRole.BOLUS, _DOSE),
    ):
        if re.search(pattern, name):
            return role
    is_grams = re.search(words.CARBS, name) and not re.search(_PORTIONS, name)
    return TherapyRole.CARBS if is_grams or name == "mealg" else None


def _role_by_content(role: TherapyRole, sample: Column) -> TherapyRole | None:
    values = amounts(sample)
    numeric = np.mean(~np.isnan(values)) > 0.5
    if role is TherapyRole.ACTIVITY and numeric:
        return None  # A level or a flag, since the title does not say minutes.
    if role in (TherapyRole.MEAL, TherapyRole.ACTIVITY):
        return None if numeric else role
    if role is TherapyRole.MODE or numeric:
        return role
    if role is TherapyRole.BASAL and not np.isnan(values).all():
        return role
    is_written = role in (TherapyRole.BOLUS, TherapyRole.LONG) and any(map(WRITTEN_DOSE.match, sample.distinct()))
    return TherapyRole.WRITTEN_DOSE if is_written else None
