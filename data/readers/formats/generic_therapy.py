"""Log the doses, meals, exercise and finger-sticks of a plain table."""

import re
from functools import cached_property

import numpy as np

from ....analytics.arrays import Bools, Floats, Ints
from ....analytics.recording import Assumption, EntryKind
from ....analytics.therapy.pump import PumpMode
from ....analytics.units import Unit
from ..column import Column, fold, number
from ..date_order import DAY_S
from ..dates import rough_seconds
from ..draft import Draft
from ..glucose import unit_in
from ..options import ColumnMapping
from ..table import Table
from . import generic_words as words
from .generic_therapy_columns import PER_HOUR, WRITTEN_DOSE, TherapyColumns, TherapyRole, amounts

_DOSE_TYPE = (
    f"({words.BOLUS}|{words.INSULIN}|{words.BASAL}|dose|event|record)e?(typ|kind|name|source|brand)|^(type|kind)$"
)
_MODES = {
    PumpMode.SLEEP: "sleep|schlaf|sommeil|sueno",
    PumpMode.EXERCISE: words.EXERCISE,
    PumpMode.MANUAL: "manu[ae]l|open",
    PumpMode.AUTOMATED: "auto|closed|smartguard|controliq",
}
_AT_REST = f"{words.NOTHING}|sedentary|generic|still|rest(ing)?|sleep(ing)?|unknown"
_LONGEST_STEP_MIN = 15  # Of a table with a row for every few minutes.
_LONGEST_GAP_MIN = 60  # Within one stretch of a mode or an activity.
_HIGHEST_MMOL = 35
_HIGHEST_RATE = 35  # Rows above it are all passed on, to be counted as impossible.


def finger_sticks_mgdl(values: Floats, title: str) -> Floats:
    """Convert by the title's unit, or else by the size of the values."""
    given = values[values > 0]
    unit = unit_in(title) or (Unit.MMOL if len(given) and np.median(given) < _HIGHEST_MMOL else Unit.MGDL)
    return values * unit.in_mgdl


def kind_named(label: str) -> str:
    """Return the kind of entry that a row's label names, in a table with one column for all amounts, or ""."""
    name = fold(label)
    for kind, pattern in (
        ("", f"ratio|onboard|daily|total|prim(e|ing)|serving|exchange|{words.PREMIXED}"),
        (EntryKind.LONG_INSULIN, f"{words.LONG}|^long$"),
        (EntryKind.BASAL, f"({words.BASAL})(rate|{PER_HOUR})"),
        ("", words.BASAL),
        (EntryKind.AUTO_BOLUS, f"^smb$|auto.*({words.BOLUS})"),
        (EntryKind.BOLUS, f"{words.BOLUS}|{words.INSULIN}|^({words.RAPID})"),
        (EntryKind.CARBS, words.CARBS),
    ):
        if re.search(pattern, name):
            return str(kind)
    return ""


class TherapyLog:
    """Logs one table's therapy columns into a draft, and remembers the rows and columns that it used."""

    def __init__(self, table: Table, columns: TherapyColumns, time: Column, person: Column, draft: Draft) -> None:
        self.table, self.columns, self.time, self.person, self.draft = table, columns, time, person, draft
        self.logged: Bools = np.zeros(len(table), bool)
        self.used: dict[int, TherapyRole] = {}

    def log_all(self, mapping: ColumnMapping) -> None:
        self._meals(mapping.carbs)
        self._boluses(mapping.insulin)
        for position in self.columns[TherapyRole.WRITTEN_DOSE]:
            self._written_doses(position)
        for position in self.columns[TherapyRole.LONG]:
            if position != mapping.insulin:
                self.log(EntryKind.LONG_INSULIN, self._take(position, TherapyRole.LONG))
        for position in self.columns[TherapyRole.BASAL][:1]:
            if position != mapping.insulin:
                self._basal(position)
        self._exercise()
        self._modes()
        for position in self.columns[TherapyRole.FINGER_STICK]:
            if position != mapping.glucose:
                values = self._take(position, TherapyRole.FINGER_STICK)
                self.log(EntryKind.FINGER_STICK, finger_sticks_mgdl(values, self.table.header.title(position)))

    def log(
        self,
        kind: EntryKind,
        amount: Floats | None,
        *,
        also: Bools | None = None,
        text: Column | None = None,
        minutes: Floats | None = None,
    ) -> None:
        self.logged |= self.draft.log(
            kind, self.time, amount, also=also, text=text, person=self.person, minutes=minutes
        )

    def _take(self, position: int, role: TherapyRole) -> Floats:
        self.used[position] = role
        column = self.table[position]
        values = amounts(column)
        unread = column[column.filled & np.isnan(values)]
        count = int((~unread.matches_keyword(f"{words.NOTHING}|.*suspend.*")).sum())
        self.draft.skipped[f'"{self.table.header.title(position)}" holds no number there'] += count
        return values

    def _say(self, position: int, text: str) -> None:
        self.draft.assumptions.append(Assumption("other", f'"{self.table.header.title(position)}" {text}'))

    @cached_property
    def _seconds(self) -> Floats:
        return rough_seconds(self.time)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self._seconds, self.person.factorized[1]))

    def _step_min(self, rows: Bools) -> float:
        """Return the usual time from one of these rows to the next."""
        steps_s = np.diff(self._seconds[self._order[rows[self._order]]])
        return float(np.median(steps_s[steps_s > 0])) / 60 if (steps_s > 0).any() else np.inf

    @cached_property
    def _is_hupa_ucm(self) -> bool:
        """This study's basal "rate" is the units given in five minutes, and its meals may be in servings."""
        return self.table.header.has("^basalrate$", "^bolusvolumedelivered$", "^carbinput$")

    def _of_type(self, pattern: str) -> Bools:
        rows = np.zeros(len(self.table), bool)
        for position in self.table.header.find_all(_DOSE_TYPE):
            rows |= self.table[position].matches_keyword(pattern)
        return rows

    def _meals(self, position: int | None) -> None:
        grams = None if position is None else self._take(position, TherapyRole.CARBS)
        if position is not None and grams is not None and self._is_hupa_ucm:
            for _, rows in self.person.groups():
                if len(eaten := grams[rows][grams[rows] > 0]) and np.median(eaten) < 10:
                    grams[rows] *= 10
                    self._say(position, "holds small numbers, which were read as this study's servings of 10 g.")
        text = Column.blank(len(self.table))
        for source in self.columns[TherapyRole.MEAL]:
            self.used[source] = TherapyRole.MEAL
            text = text.or_else(self.table[source].where(~self.table[source].matches_keyword(words.NOTHING)))
        described = text.filled & ~text.matches_keyword("(before|after|pre|post)(meal|prandial|breakfast|lunch|dinner)")
        # Words on every reading name the part of the day, not a meal.
        if described.sum() > 12 and self._step_min(described) <= _LONGEST_STEP_MIN:
            described[:] = False
        self.log(EntryKind.CARBS, grams, also=described, text=text)

    def _boluses(self, main: int | None) -> None:
        """Log each dose once, though a table may give both its whole and its parts."""
        units = np.zeros(len(self.table))
        if main is not None and main not in self.columns[TherapyRole.WRITTEN_DOSE]:
            units = np.nan_to_num(self._take(main, TherapyRole.BOLUS))
            is_vague = not re.search(f"{words.BOLUS}|{words.RAPID}", self.columns.names[main])
            if is_vague and (units > 0).sum() > 24 and self._step_min(units > 0) <= _LONGEST_STEP_MIN:
                self._say(main, "has insulin every few minutes, so it mixes basal and boluses. It was left out.")
                del self.used[main]
                units[:] = 0
            for other in self.columns[TherapyRole.BOLUS]:
                more = np.nan_to_num(amounts(self.table[other]))
                is_total = "total" in self.columns.names[other]
                if other != main and units.any() and not is_total and not np.any((more > 0) & (units > 0)):
                    units += np.nan_to_num(self._take(other, TherapyRole.BOLUS))
        is_total = main is not None and "total" in self.columns.names[main]
        parts = np.zeros(len(units))
        for position in self.columns[TherapyRole.BOLUS_PART]:
            if position != main:
                parts += np.nan_to_num(self._take(position, TherapyRole.BOLUS_PART))
        within = parts.any() and (is_total or np.mean(units[parts > 0] >= parts[parts > 0] - 0.05) > 0.9)
        if main is not None and within:
            self._say(main, "was taken as the whole bolus, so its meal and correction parts were not added to it.")
            parts[self.table[main].filled] = 0
        units += parts
        automatic = self._of_type(f".*({words.AUTOMATIC}).*")
        long = self._of_type(f".*({words.LONG}).*|l|long|basal(insulin)?")
        pump_rate = long & (self._of_type("basal") & (units % 1 > 0)).any()
        premixed = self._of_type(f".*({words.PREMIXED}).*")
        self.draft.skipped["their basal insulin could be a rate or a dose"] += int((pump_rate & (units > 0)).sum())
        if premixed.any():
            self._keep_as_notes(premixed & (units > 0), Column.of(f"Premixed insulin, {dose:g} U" for dose in units))
        for position in self.columns[TherapyRole.AUTO_BOLUS][:1]:
            by_pump = np.nan_to_num(self._take(position, TherapyRole.AUTO_BOLUS))
            self.log(EntryKind.AUTO_BOLUS, by_pump)
            units = units - by_pump if is_total else units
            automatic &= by_pump == 0
        self.log(EntryKind.AUTO_BOLUS, np.where(automatic, units, 0))
        self.log(EntryKind.LONG_INSULIN, np.where(long & ~pump_rate & ~premixed, units, 0))
        self.log(EntryKind.BOLUS, np.where(automatic | long | premixed, 0, units))

    def _keep_as_notes(self, rows: Bools, text: Column) -> None:
        self.draft.skipped["their insulin is premixed or of an unknown kind, so it is kept only as a note"] += int(
            rows.sum()
        )
        self.log(EntryKind.NOTE, None, also=rows, text=text)

    def _written_doses(self, position: int) -> None:
        """Read doses such as "insulin glargine, 12 IU; Novolin R, 4 IU"."""
        self.used[position] = TherapyRole.WRITTEN_DOSE
        column, title = self.table[position], self.columns.names[position]
        rapid, long, unknown = column.map(lambda text: _doses_in(text, title)).reshape(-1, 3).T
        self.log(EntryKind.BOLUS, rapid, text=column)
        self.log(EntryKind.LONG_INSULIN, long, text=column)
        self._keep_as_notes((unknown > 0) | (rapid + long == 0) & ~column.matches_keyword(words.NOTHING), column)

    def _basal(self, position: int) -> None:
        """Tell a pump's rate from the units that it gave in each row, and both from injections."""
        name, values = self.columns.names[position], self._take(position, TherapyRole.BASAL)
        values[self.table[position].contains("suspend")] = 0
        given = values[values > 0]
        typical = np.median(given) if len(given) else 0
        injected = self._of_type(f".*({words.LONG}).*|l|long")
        minutes = self._duration_min()
        if self._is_hupa_ucm or not re.search(f"{PER_HOUR}|rate", name):
            step_min = self._step_min(~np.isnan(values))
            in_units = re.search("(u|ie|units?|delivered)$", name)
            if self._is_hupa_ucm or (
                step_min <= _LONGEST_STEP_MIN and typical < (0.06 if in_units else 0.04) * step_min
            ):
                self._say(position, f"was read as the units given in each {step_min:g} minutes.")
                values, minutes = values * 60 / step_min, np.full(len(values), step_min)
            elif len(given) and not injected.any() and self._step_min(values > 0) > 6 * 60 and typical >= 4:
                self._say(position, "was read as injections of long-acting insulin.")
                injected[:] = True
            elif not injected[values > 0].all():
                self._say(position, "was read as a pump's rate in units an hour.")
        self.log(EntryKind.LONG_INSULIN, np.where(injected, values, np.nan))
        values[injected] = np.nan
        # Where 1.91 has become 1910, 0.025 has become 25, which is a possible rate.
        whole = (values >= 7) & (values == np.round(values))
        pointless = whole & (values < 100) & (typical < 4) & np.any(whole & (values >= 100))
        self.draft.skipped["their basal rate has lost its decimal point"] += int(pointless.sum())
        values[pointless] = np.nan
        if minutes is None:
            restated = self._restated(values)
            self.logged |= restated
            values[restated] = np.nan
        self.log(EntryKind.BASAL, values, also=pointless, minutes=minutes)

    def _restated(self, rates: Floats) -> Bools:
        """Mark the rows that lie between two of the same rate on one day, and so add nothing."""
        order = self._order
        keys = (rates, self._seconds // DAY_S, self.person.factorized[1])
        same = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
        restated = np.zeros(len(rates), bool)
        restated[order[1:-1]] = same[:-1] & same[1:] & (rates[order[1:-1]] <= _HIGHEST_RATE)
        return restated

    def _duration_min(self) -> Floats | None:
        header = self.table.header
        position = header.find(
            "^activetime", "^(basal)?(duration|dauer|duree|duracion)(ms|s|sec|seconds|min|minutes)?$"
        )
        if position is None:
            return None
        values, name = amounts(self.table[position]), header.names[position]
        typical = np.median(values[values > 0]) if (values > 0).any() else 0
        if re.search("min(utes)?$", name):
            return values
        if name.endswith("ms") or (typical > 50_000 and not name.endswith("s")):
            return values / 60_000
        return values / 60 if re.search("(s|sec)$", name) else values

    def _exercise(self) -> None:
        labels = self.table[self.columns.first(TherapyRole.ACTIVITY)]
        if (position := self.columns.first(TherapyRole.EXERCISE)) is not None:
            self.log(EntryKind.EXERCISE, self._take(position, TherapyRole.EXERCISE), text=labels)
        elif (position := self.columns.first(TherapyRole.ACTIVITY)) is not None:
            self.used[position] = TherapyRole.ACTIVITY
            labels = labels.where(~labels.matches_keyword(_AT_REST))
            if (minutes := self._duration_min()) is not None:
                self.log(EntryKind.EXERCISE, np.where(labels.filled, minutes, np.nan), text=labels)
            elif (minutes := self._stretches_min(labels)) is not None:
                self.log(EntryKind.EXERCISE, minutes, text=labels)
            else:
                self.log(EntryKind.EXERCISE, None, also=labels.filled, text=labels)

    def _modes(self) -> None:
        if (position := self.columns.first(TherapyRole.MODE)) is None:
            return
        modes = self.table[position].map_text(
            lambda text: next((mode.value for mode, pattern in _MODES.items() if re.search(pattern, fold(text))), "")
        )
        if modes.filled.any():
            self.used[position] = TherapyRole.MODE
            minutes = self._stretches_min(modes)
            self.log(
                EntryKind.MODE, None, also=modes.filled if minutes is None else minutes > 0, text=modes, minutes=minutes
            )

    def _stretches_min(self, labels: Column) -> Floats | None:
        """Return the length of each stretch of one label, on its first row. None unless labels repeat row by row."""
        step_min = self._step_min(labels.filled)
        if step_min > _LONGEST_STEP_MIN:
            return None
        order = self._order
        at_min = self._seconds[order] / 60
        changes = (np.diff(labels.factorized[1][order]) != 0) | (np.diff(self.person.factorized[1][order]) != 0)
        first = np.flatnonzero(np.r_[True, changes | ~(np.diff(at_min) <= _LONGEST_GAP_MIN)])
        minutes = np.full(len(order), np.nan)
        minutes[order[first]] = at_min[np.r_[first[1:], len(order)] - 1] - at_min[first] + step_min
        return np.where(labels.filled, minutes, np.nan)


def _doses_in(text: str, title: str) -> tuple[float, float, float]:
    """Return the units of rapid, of long-acting and of other insulin that a cell names."""
    rapid = long = other = 0.0
    doses = WRITTEN_DOSE.findall(text)
    for before, units in doses:
        name = fold(text if len(doses) == 1 and not fold(before) else before)
        name = name if re.search(f"{words.PREMIXED}|{words.LONG}|{words.RAPID}", name) else title
        if re.search(words.PREMIXED, name):
            other += number(units)
        elif re.search(words.LONG, name):
            long += number(units)
        elif re.search(f"{words.RAPID}|{words.BOLUS}", name):
            rapid += number(units)
        else:
            other += number(units)
    return rapid, long, other
