"""Nightscout's treatments. They are logged by their amounts, since every app has its own names for events."""

import html
import re

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import EntryKind
from ....analytics.units import MGDL_PER_MMOL
from ..column import Column, fold, number
from ..date_order import DateClues
from ..dates import parse_times
from ..draft import Draft
from ..glucose import MAX_ERROR_CODE
from ..insulins import LONG_ACTING_NAMES
from ..json_records import nested_object, nested_value
from ..table import Table

TREATMENT_KEYS = (
    "eventType", "created_at", "isValid", "type", "enteredBy", "notes", "duration", "durationInMilliseconds",
    "insulin", "insulinType", "insulinInjections", "isBasalInsulin", "isSMB", "bolus.isSMB", "automatic",
    "enteredinsulin", "relative", "splitNow", "extendedEmulated.relative",
    "absolute", "rate", "percent", "amount", "temp", "reason",
    "carbs", "foodType", "fat", "protein", "isFPU", "fpuID", "id", "glucose", "glucoseType", "units",
)  # fmt: skip

_LONG_ACTING = f"(insulin)?({LONG_ACTING_NAMES}|humulin[ni]|novolinn|longacting|basal)(insulin|injection|u?[0-9]+)?"
_APPS_WITH_OVERRIDES = "trio|iaps|freeaps"
_SHORTEST_EXTENDED_MIN = 30  # Apps also state the few minutes that a pump takes over an ordinary bolus.
_MOST_MMOL = 35


def log_treatments(draft: Draft, table: Table, time: Column, offset_min: Floats | None) -> None:
    """Log every row of a table of treatments, or count it as skipped."""
    rows = _Treatments(draft, table, time, offset_min)
    event = rows.event
    priming = table["^type$"].matches_keyword("priming") | event.matches_keyword("prim(e|ing)")
    equivalents = _fat_and_protein(table, time)
    exercise = event.matches_keyword("exercise")
    override = exercise & table["^enteredby$"].contains(_APPS_WITH_OVERRIDES)

    rows.log_insulin(~priming & ~rows.is_temp_basal)
    rows.log_basal()
    rows.log_finger_sticks()
    food = rows.notes.or_else(table["^foodtype$"].map_text(html.unescape))
    rows.log(EntryKind.CARBS, ~equivalents, table["^carbsg?$"].numbers(), text=food)
    rows.log(EntryKind.EXERCISE, exercise & ~override, rows.minutes, text=rows.notes, without_amount=True)
    is_note = event.matches_keyword("note|announcement|question|none|") & rows.notes.filled & ~rows.logged
    rows.log(EntryKind.NOTE, is_note, text=rows.notes, without_amount=True)
    draft.skip(
        ~rows.logged,
        {
            "priming is not a dose": priming,
            "they stand for fat and protein, not carbohydrate": equivalents,
            "overrides and temporary targets are not doses or exercise": override
            | event.matches_keyword("temporary(override|target).*"),
            "the file gives no rate for these temporary basals": rows.is_temp_basal,
            "the file does not say what these profile switches changed": event.matches_keyword("profileswitch"),
            "these boluses have no amount": event.matches_keyword(".*bolus|smb"),
        },
    )


class _Treatments:
    def __init__(self, draft: Draft, table: Table, time: Column, offset_min: Floats | None) -> None:
        self.draft, self.table, self.time, self.offset_min = draft, table, time, offset_min
        self.event, self.notes = table["^eventtype$"], table["^notes$"].map_text(html.unescape)
        self.is_temp_basal = self.event.matches_keyword("tempbasal(start|end)?")
        self.minutes = _first_known(self.numbers("durationinmilliseconds") / 60_000, self.numbers("duration"))
        # AAPS can send an extended bolus as a temporary basal whose rate includes it.
        self.emulated_u_per_h = self.numbers("extendedemulatedrelative")
        self.automatic = table["^type$"].matches_keyword("smb") | self.event.matches_keyword("smb|automaticbolus")
        for flag in ("^issmb$", "^bolusissmb$", "^automatic$"):
            self.automatic |= table[flag].matches_keyword("true")
        self.logged = np.zeros(len(table), bool)

    def numbers(self, name: str) -> Floats:
        return self.table[f"^{name}$"].numbers()

    def log(
        self,
        kind: EntryKind,
        rows: Bools,
        amount: Floats | None = None,
        *,
        text: Column | None = None,
        minutes: Floats | None = None,
        without_amount: bool = False,
    ) -> None:
        self.logged |= self.draft.log(
            kind,
            self.time,
            None if amount is None else np.where(rows, amount, np.nan),
            also=rows if without_amount else None,
            text=text,
            offset_min=self.offset_min,
            minutes=minutes,
        )

    def log_insulin(self, rows: Bools) -> None:
        table, whole_u = self.table, self.numbers("enteredinsulin")
        injected_u, long_u = table["^insulininjections$"].map(_injections_u).reshape(-1, 2).T
        now_u = _first_known(self.numbers("insulinu?"), whole_u * self.numbers("splitnow") / 100, injected_u)
        named_long = table["^isbasalinsulin$"].matches_keyword("true") & ~self.automatic
        for words in (self.event, self.notes, table["^insulintype$"]):
            named_long |= words.matches_keyword(_LONG_ACTING) & np.isnan(injected_u)
        long_u = np.where(named_long, now_u, np.nan_to_num(long_u))
        self.log(EntryKind.LONG_INSULIN, rows, long_u)

        rate = _first_known(self.emulated_u_per_h, self.numbers("relative"))
        later_u = _first_known(rate * self.minutes / 60, whole_u - np.nan_to_num(now_u)).round(4)
        extended = (rows & self.event.matches_keyword("(combo|extended)bolus")) | (self.emulated_u_per_h > 0)
        self.log(EntryKind.BOLUS, extended, later_u, minutes=self.minutes)

        # Some uploaders put the whole of a combo bolus where its first part belongs.
        now_u = (np.where(extended & (now_u == whole_u) & (later_u > 0), now_u - later_u, now_u) - long_u).round(4)
        spread = ~(extended & (later_u > 0)) & (self.minutes >= _SHORTEST_EXTENDED_MIN) & ~(self.numbers("carbs") > 0)
        self.log(EntryKind.BOLUS, rows & ~self.automatic, now_u, minutes=np.where(spread, self.minutes, np.nan))
        self.log(EntryKind.AUTO_BOLUS, rows & self.automatic, now_u)

    def log_basal(self) -> None:
        table, minutes = self.table, self.minutes
        running = self.is_temp_basal & (minutes > 0) & np.isnan(self.emulated_u_per_h)
        rate_is_pct = table["^temp$"].matches_keyword("percent")
        rate = _first_known(
            self.numbers("amount") * 60 / np.where(running, minutes, np.nan),  # What Loop says was delivered.
            self.numbers("absolute"),
            np.where(rate_is_pct, np.nan, self.numbers("rate")),
        )
        # Nightscout's percentage is the change: -50 halves the rate.
        percent = _first_known(self.numbers("percent") + 100, np.where(rate_is_pct, self.numbers("rate"), np.nan))
        self.log(EntryKind.TEMP_BASAL, running, rate, minutes=minutes)
        self.log(EntryKind.TEMP_BASAL_PCT, running & np.isnan(rate), percent, minutes=minutes)
        if table.header.has("^duration$"):
            ending = self.is_temp_basal & ~running
            self.log(EntryKind.TEMP_BASAL, ending, minutes=np.zeros(len(table)), without_amount=True)

        def says(pattern: str) -> Bools:
            return self.event.matches_keyword(pattern) | (self.notes.matches_keyword(pattern) & ~self.logged)

        stopped, resumed = says("suspendpump|pumpsuspend(ed)?"), says("resumepump|pumpresumed?")
        paused = running & (table["^reason$"].contains("^suspend") | table["^type$"].contains("pump_suspend"))
        self.log(
            EntryKind.SUSPEND, stopped | paused, minutes=np.where(minutes > 0, minutes, np.nan), without_amount=True
        )
        delivering = (running & (rate > 0)) | (self.automatic & (self.numbers("insulinu?") > 0))
        resumed |= self._first_after(stopped & ~(minutes > 0), resumed | delivering)
        self.log(EntryKind.RESUME, resumed, without_amount=True)

    def _first_after(self, starts: Bools, candidates: Bools) -> Bools:
        """Mark the first candidate after each start. A pod that is changed while suspended never logs a resume."""
        first = np.zeros(len(starts), bool)
        if starts.any() and self.draft.in_utc:
            stamps, _ = parse_times(self.time, order=None, clues=DateClues())
            utc_s = stamps.clock_s - np.nan_to_num(stamps.offset_min) * 60
            rows = np.flatnonzero(candidates)[np.argsort(utc_s[candidates])]
            following = utc_s[rows].searchsorted(utc_s[starts], side="right")
            first[rows[following[following < len(rows)]]] = True
        return first

    def log_finger_sticks(self) -> None:
        source, value = self.table["^glucosetype$"], self.numbers("glucose")
        checked = self.event.matches_keyword("bgcheck") & ~source.matches_keyword("sensor")
        says_mgdl = self.table["^units$"].contains("mg") & (value > MAX_ERROR_CODE) & (value == value.round())
        glucose_mgdl = np.where((value < _MOST_MMOL) & ~says_mgdl, value * MGDL_PER_MMOL, value)
        # Whole numbers, so that a check which is also sent as a meter entry is seen to be the same.
        self.log(EntryKind.FINGER_STICK, checked | source.matches_keyword("finger"), glucose_mgdl.round())


def _first_known(values: Floats, *others: Floats) -> Floats:
    for other in others:
        values = np.where(np.isnan(values), other, values)
    return values


def _injections_u(text: str) -> tuple[float, float]:
    """Return all the units in xDrip+'s list of injections, and the long-acting ones."""
    listed = nested_value(html.unescape(text))
    doses = [
        (bool(re.match(_LONG_ACTING, fold(str(dose.get("insulin"))))), number(str(dose.get("units"))))
        for dose in map(nested_object, listed if isinstance(listed, list) else [])
    ]
    if not (doses := [(is_long, units) for is_long, units in doses if units > 0]):
        return np.nan, np.nan
    return sum(units for _, units in doses), sum(units for is_long, units in doses if is_long)


def _fat_and_protein(table: Table, time: Column) -> Bools:
    """Mark what Trio and iAPS enter as later carbohydrate for a meal's fat and protein: a series under one id."""
    flag = table["^isfpu$"]
    marked = flag.matches_keyword("true")
    own_nutrients = (table["^fat$"].numbers() > 0) | (table["^protein$"].numbers() > 0)
    from_app = table["^enteredby$"].contains(_APPS_WITH_OVERRIDES) & (table["^carbsg?$"].numbers() > 0)
    series, candidates = table["^fpuid$"].or_else(table["^id$"]), from_app & ~flag.filled & ~own_nutrients
    rows = np.flatnonzero(candidates & series.filled)
    for _, positions in series[rows].groups():
        if len(positions) > 1 and len(time[rows[positions]].distinct()) > 1:
            marked[rows[positions]] = True
    return marked
