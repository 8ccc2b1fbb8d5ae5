"""The kinds of low and high that factors are compared for, each with its days and the times at which it began."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from ..grid import STEP_MIN
from ..period import Span
from ..targets import NIGHT_ENDS_HOUR, VERY_HIGH
from ..units import Limit
from .finding import Search, Urgency, with_hours
from .highs import MEALS, lasting_highs, meal_rises
from .lows import PARTS_OF_DAY, lows_by_day, lows_evidence, lows_urgency

_LEAST_HIGH_POINTS = 30 // STEP_MIN
_EVENING_BEFORE = timedelta(hours=6)


@dataclass(frozen=True)
class EpisodeDays:
    """One kind of episode in a period, however rare. Its key is that of the finding about it."""

    key: str
    title: str
    urgency: Urgency
    days_name: str  # Completes "15 of 20 ...".
    pattern: str  # How often it happened.
    onsets: Mapping[date, Sequence[datetime]]
    measured: set[date]  # The days on which it would have been seen.
    others_name: str = "others"
    any_hour: bool = False  # It holds the episodes of narrower kinds too.

    @property
    def is_low(self) -> bool:
        return self.urgency < Urgency.HIGH


def episode_days(search: Search) -> list[EpisodeDays]:
    return [kind for kind in (*_lows(search), *_meal_highs(search), *_other_highs(search)) if kind.onsets]


def _lows(search: Search) -> Iterator[EpisodeDays]:
    for key, title, parts, from_hour, to_hour, *_ in (*PARTS_OF_DAY, ("lows", "Lows at any hour", "days", 0, 24)):
        if by_day := lows_by_day(search, from_hour, to_hour):
            measured = search.days_measured(from_hour, to_hour) | set(by_day)
            yield EpisodeDays(
                key,
                title,
                lows_urgency([low for lows in by_day.values() for low in lows]),
                f"{parts} with a low",
                lows_evidence(search, by_day, len(measured), with_hours(parts, from_hour, to_hour)),
                {day: [low.span.start for low in lows] for day, lows in by_day.items()},
                measured,
                any_hour=key == "lows",
            )


def _meal_highs(search: Search) -> Iterator[EpisodeDays]:
    rises = meal_rises(search)
    for meal, from_hour, to_hour in MEALS:
        onsets: dict[date, list[datetime]] = {}
        for day, moment in rises.onsets(from_hour, to_hour):
            onsets.setdefault(day, []).append(moment)
        measured = search.days_measured(from_hour, to_hour) | set(onsets)
        pattern = f"On {len(onsets)} of {len(measured)} days, glucose rose at {meal} time and went high."
        key, title = f"{meal}_highs", f"Highs after {meal}"
        yield EpisodeDays(key, title, Urgency.HIGH, f"highs after {meal}", pattern, onsets, measured, "other days")


def _other_highs(search: Search) -> Iterator[EpisodeDays]:
    limit, unit = search.analysis.targets.high, search.unit
    highs = _highs(search, limit)
    for key, title, noun, to_hour, level, spans in (
        ("night_rises", "Highs that begin at night", "nights", NIGHT_ENDS_HOUR, limit, highs),
        ("highs", "Highs at any hour", "days", 24, limit, highs),
        ("very_highs", "Very high glucose", "days", 24, VERY_HIGH, _highs(search, VERY_HIGH)),
    ):
        onsets: dict[date, list[datetime]] = {}
        for span in spans:
            if span.start.hour < to_hour and span.start.date() in search.period:
                onsets.setdefault(span.start.date(), []).append(span.start)
        measured = search.days_measured(0, to_hour) | set(onsets)
        days = with_hours(noun, 0, to_hour)
        pattern = f"On {len(onsets)} of {len(measured)} {days}, glucose rose over {level.text(unit)}."
        name = f"{noun} with such a high"
        yield EpisodeDays(key, title, Urgency.HIGH, name, pattern, onsets, measured, any_hour=to_hour == 24)
    for finding in lasting_highs(search, min_share=0):
        is_night = finding.key == "night_highs"
        to_hour, name = (NIGHT_ENDS_HOUR, "high nights") if is_night else (24, "such days")
        onsets = {day: starts for day in finding.days if (starts := _starts_reaching(highs, day, to_hour))}
        # A day whose high began long before has no time to look back from, and is no day without a high either.
        measured = search.days_measured(0, to_hour) - set(finding.days) | set(onsets)
        yield EpisodeDays(
            finding.key, finding.title, Urgency.HIGH, name, finding.pattern, onsets, measured, any_hour=not is_night
        )


def _highs(search: Search, limit: Limit) -> list[Span]:
    """Return each stay of half an hour above a limit, from the evening before the period."""
    grid = search.analysis.grid
    firsts, lasts = grid.runs(grid.points.above(limit))
    times = grid.points.time
    keep = (lasts - firsts + 1 >= _LEAST_HIGH_POINTS) & (
        search.period.holds(times[firsts]) | search.period.holds(times[lasts])
    )
    return [Span(*ends) for ends in zip(times[firsts[keep]].tolist(), times[lasts[keep]].tolist(), strict=True)]


def _starts_reaching(highs: Sequence[Span], day: date, to_hour: int) -> list[datetime]:
    midnight = datetime.combine(day, time.min)
    earliest, latest = midnight - _EVENING_BEFORE, midnight + timedelta(hours=to_hour)
    return [high.start for high in highs if earliest <= high.start < latest and high.end >= midnight]
