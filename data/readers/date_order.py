"""Calendar dates, and whether a file puts the day or the month first."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ...analytics.arrays import Floats, Ints
from ...analytics.recording import Assumption
from .column import Column, fold
from .errors import OpenQuestionError, UnreadableFileError
from .options import DateOrder

DAY_S = 86_400
_EPOCH = date(1970, 1, 1)
# Days are counted from 1970. Studies shift dates far to hide them; a device without a clock writes the year 1.
FIRST_DAY = (date(1900, 1, 1) - _EPOCH).days
LAST_DAY = (date(2200, 1, 1) - _EPOCH).days
SPREADSHEET_EPOCH_DAY = (date(1899, 12, 30) - _EPOCH).days

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?[-/.年] ?(\d{1,2}) ?[-/.月] ?(\d{1,4})[.日]?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
# How month names begin in English, German, French, Spanish, Italian, Dutch, Portuguese and the Nordic languages.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt", "apr|avr|abr", "ma[yijg]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ck]t|ott|out", "nov", "de[cz]|dic",
)  # fmt: skip

# Readings that run through one midnight weigh as much as three pairs of neighbouring dates, and that settles it.
_DECISIVE_CONTINUITY = 3
_THROUGH_MIDNIGHT_S = 3 * 3600
_STRAY_SHARE = 0.01


@dataclass(frozen=True)
class DateClues:
    """A format's hints about the date order, for when the dates themselves allow both."""

    fixed: DateOrder | None = None  # The format always writes this order.
    usual: DateOrder | None = None
    usual_because: str = "this format writes them so"
    made_on: str = ""  # The date of the download, in the same order as the rows.


def day_number(text: str, order: str) -> float:
    """Return the days from 1970, or NaN. `order` is used only where the text is ambiguous."""
    text = _WEEKDAY.sub("", text.strip())
    if numbers := _THREE_NUMBERS.fullmatch(text):
        parts = dict(zip("ymd" if len(numbers[1]) == 4 else order, numbers.groups(), strict=True))
    elif re.fullmatch(r"[3-7]\d{4}", text):
        return int(text) + SPREADSHEET_EPOCH_DAY
    elif re.fullmatch(r"\d{8}", text):
        parts = {"y": text[:4], "m": text[4:6], "d": text[6:]}
    else:
        parts = _with_month_name(text)
    if not parts or len(parts["y"]) not in (2, 4):
        return np.nan
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX does.
    try:
        day = (date(year, int(parts["m"]), int(parts["d"])) - _EPOCH).days
    except ValueError:
        return np.nan
    return day if FIRST_DAY <= day <= LAST_DAY else np.nan


def _with_month_name(text: str) -> dict[str, str]:
    numbers = re.findall(r"\d+", text)
    words = [fold(word) for word in re.findall(r"[^\W\d]{3,}", text)]
    months = [month for month, start in enumerate(_MONTHS, 1) for word in words if re.match(start, word)]
    if len(numbers) != 2 or len(words) != 1 or not months or max(map(len, numbers)) > 4:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return {"y": year, "m": str(months[0]), "d": day}


def could_be_date(text: str) -> bool:
    return any(not np.isnan(day_number(text, order)) for order in _ORDER_WORDS)


def _is_ambiguous(text: str) -> bool:
    """Tell whether a date's meaning depends on the order."""
    numbers = _THREE_NUMBERS.fullmatch(_WEEKDAY.sub("", text.strip()))
    return numbers is not None and len(numbers[1]) < 4 and could_be_date(text)


def resolve_days(
    dates: Column, second_of_day: Floats, chosen: DateOrder | None, clues: DateClues
) -> tuple[Floats, list[Assumption]]:
    """Return each row's day, in one order for the whole file, and say how that order was found."""
    texts, codes = dates.factorized
    days = {order: np.array([day_number(text, order) for text in texts], float) for order in _ORDER_WORDS}
    is_ambiguous = np.array([_is_ambiguous(text) for text in texts], bool)
    if not is_ambiguous.any():
        return days["dmy"][codes], []
    evidence = _Evidence(texts, is_ambiguous, codes, second_of_day, days)
    order, reason = evidence.choose_order(chosen, clues)
    assumptions = []
    if not clues.fixed or order != clues.fixed or chosen not in (None, order):
        ignored = (
            f" The choice of {_ORDER_WORDS[chosen]} does not fit, and was not used."
            if chosen and chosen != order
            else ""
        )
        assumptions.append(Assumption("date_order", f"Dates were read {_ORDER_WORDS[order]}: {reason}.{ignored}"))
    if (repaired := evidence.unswapped(order)) is not None:
        note = "A spreadsheet had swapped day and month in the dates up to the 12th. They were swapped back."
        return repaired[codes], [*assumptions, Assumption("other", note)]
    return days[order][codes], assumptions


class _Evidence:
    """A file's distinct dates under each order."""

    def __init__(
        self, texts: list[str], is_ambiguous: np.ndarray, codes: Ints, second_of_day: Floats, days: dict[str, Floats]
    ) -> None:
        self.texts, self.is_ambiguous, self.days = texts, is_ambiguous, days
        self.rows = np.bincount(codes, minlength=len(texts))
        self.earliest_s, self.latest_s = np.full(len(texts), float(DAY_S)), np.zeros(len(texts))
        np.fmin.at(self.earliest_s, codes, second_of_day)
        np.fmax.at(self.latest_s, codes, second_of_day)

    def invalid_rows(self, order: str) -> int:
        """Count the rows whose date is invalid under this order."""
        return int(self.rows[self.is_ambiguous & np.isnan(self.days[order])].sum())

    def continuity(self, days: Floats) -> int:
        """Score how well the days follow one another, with extra weight for readings that run through midnight."""
        by_day = np.argsort(days)
        neighbours = np.diff(days[by_day]) == 1
        silence_s = DAY_S - self.latest_s[by_day][:-1] + self.earliest_s[by_day][1:]
        return int(np.where(silence_s <= _THROUGH_MIDNIGHT_S, _DECISIVE_CONTINUITY, 1)[neighbours].sum())

    def choose_order(self, chosen: DateOrder | None, clues: DateClues) -> tuple[str, str]:
        """Return the order and the reason for it, taking the strongest evidence first."""
        invalid_rows = {order: self.invalid_rows(order) for order in _ORDER_WORDS}
        continuity = {order: self.continuity(days) for order, days in self.days.items()}
        tolerated_rows = _STRAY_SHARE * self.rows.sum()
        runs_on = "that makes the readings run on from one day to the next"

        # One mistyped date does not outweigh days of readings that run on under another order.
        best, second, *_ = sorted(_ORDER_WORDS, key=lambda order: -continuity[order])
        continuous = best if continuity[best] - continuity[second] >= _DECISIVE_CONTINUITY else None
        if continuous and invalid_rows[continuous] > tolerated_rows:
            continuous = None
        if continuous == "ymd":
            return continuous, runs_on
        if invalid_rows["dmy"] != invalid_rows["mdy"]:
            order, other = ("dmy", "mdy") if invalid_rows["dmy"] < invalid_rows["mdy"] else ("mdy", "dmy")
            if continuous == other:
                return other, runs_on
            self._check_one_order(order, other, tolerated_rows)
            proof = np.flatnonzero(np.isnan(self.days[other]) & ~np.isnan(self.days[order]))[0]
            return order, f"{self.texts[proof]} can be read no other way"
        self._check_one_order("dmy", "mdy", tolerated_rows)
        if clues.fixed:
            return clues.fixed, clues.usual_because
        if chosen:
            doubt = f", although they would run on without a break if read {_ORDER_WORDS[continuous or chosen]}"
            return chosen, "as you chose" + (doubt if continuous not in (None, chosen) else "")
        if continuous:
            return continuous, runs_on
        return self._by_weaker_clues(clues)

    def _check_one_order(self, order: str, other: str, tolerated_rows: float) -> None:
        conflicting = np.flatnonzero(np.isnan(self.days[order]) & ~np.isnan(self.days[other]))
        if self.rows[conflicting].sum() > max(tolerated_rows, 1):
            raise UnreadableFileError(
                f"This file mixes dates written day first and month first, such as {self.texts[conflicting[0]]}, "
                "so the others cannot be trusted. Export it again."
            )

    def _by_weaker_clues(self, clues: DateClues) -> tuple[str, str]:
        differing = np.flatnonzero(np.abs(self.days["dmy"] - self.days["mdy"]) > 0)
        if not len(differing):
            return "dmy", "day and month are the same number, so the order makes no difference"
        # A day's grace, since the date of a download is often in UTC.
        possible = [
            order for order in ("dmy", "mdy") if np.nanmax(self.days[order]) <= day_number(clues.made_on, order) + 1
        ]
        if len(possible) == 1:
            return possible[0], f"only that fits the date of the download, {clues.made_on}"
        if clues.usual:
            return clues.usual, clues.usual_because
        example = differing[0]
        if "." in self.texts[example]:
            return "dmy", "dates with points are written so"
        labels = {order: _long_date(self.days[order][example]) for order in ("dmy", "mdy")}
        raise OpenQuestionError(
            "date_order", f"Does {self.texts[example]} mean {labels['dmy']} or {labels['mdy']}?", labels
        )

    def unswapped(self, order: str) -> Floats | None:
        """Return the days with a spreadsheet's swap of day and month undone, or None if there was no swap.

        A spreadsheet that expects the other order turns the dates up to the 12th into date cells, with day and month
        swapped, and leaves the others as text.
        """
        days = self.days[order]
        converted = np.flatnonzero(~self.is_ambiguous & ~np.isnan(days))
        left_as_text = np.isnan(self.days["mdy" if order == "dmy" else "dmy"][self.is_ambiguous]).all()
        calendar = [_EPOCH + timedelta(days[index]) for index in converted]
        if not calendar or not left_as_text or any(day.day > 12 for day in calendar):
            return None
        repaired = days.copy()
        repaired[converted] = [(date(day.year, day.day, day.month) - _EPOCH).days for day in calendar]
        return repaired if self.continuity(repaired) > self.continuity(days) else None


def _long_date(day_count: float) -> str:
    day = _EPOCH + timedelta(day_count)
    return f"{day.day} {day:%B %Y}"
