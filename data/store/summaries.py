"""Cache each person's line in the triage list, so that the list need not load any readings."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import date, datetime
from functools import lru_cache
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Select, Text, cast, select

from ...analytics.clinic_goals import MonthOfData
from ...analytics.metrics.ranges import Ranges
from ...analytics.period import Span
from ...analytics.triage import PERIODS_DAYS, Summary, TriageFlag, Worst
from .schema import people, summaries
from .session import Session

_FORMAT_VERSION = "4:"  # Change it with the rules or the fields, and every line is recomputed.
_PARSE_CACHE_SIZE = 8000
_MONTHS_ROW = 0  # In place of a period's days: the row that holds the record's months.

Parsed = TypeVar("Parsed")


def of_everyone(session: Session, days: int) -> dict[str, Summary | None]:
    """Return the lines that are up to date. None stands for a record without readings."""
    return _parsed(session, days, _summary)


def months_of_everyone(session: Session) -> dict[str, Sequence[MonthOfData]]:
    return {person_id: months or () for person_id, months in _parsed(session, _MONTHS_ROW, _months).items()}


def _parsed(session: Session, days: int, parse: Callable[[str], Parsed]) -> dict[str, Parsed | None]:
    query = select(people.c.id, cast(summaries.c.content, Text)).join_from(people, summaries, _current(days))
    rows = session.connection.execute(query.where(session.may_see(people)))
    lines = {}
    for person_id, content in rows:
        with suppress(ValueError, LookupError, TypeError):  # A damaged line counts as outdated.
            lines[person_id] = parse(content) if content else None
    return lines


def outdated(session: Session) -> list[tuple[str, str]]:
    """Return the owner and id of everyone, in any clinic, whose lines need recomputing."""
    query: Select[Any, Any] = select(people.c.owner, people.c.id).outerjoin(summaries, _current(PERIODS_DAYS[0]))
    return [
        (owner, person_id) for owner, person_id in session.connection.execute(query.where(summaries.c.days.is_(None)))
    ]


def keep(
    session: Session,
    person_id: str,
    revision: str,
    by_days: Mapping[int, Summary | None],
    months: Sequence[MonthOfData],
) -> None:
    if not session.has(people, people.c.id == person_id, people.c.revision == revision):  # Changed or gone since.
        return
    session.delete(summaries, summaries.c.person_id == person_id)
    keys = {"person_id": person_id, "revision": _FORMAT_VERSION + revision}
    rows = [keys | {"days": days, "content": summary and _content(summary)} for days, summary in by_days.items()]
    by_month = [(month.first_day.isoformat(), month.days_with_data, month.goals_met) for month in months]
    session.connection.execute(summaries.insert(), [*rows, keys | {"days": _MONTHS_ROW, "content": by_month}])


def spans_to_json(spans: Iterable[Span]) -> list[tuple[str, str]]:
    return [(span.start.isoformat(), span.end.isoformat()) for span in spans]


def spans_from_json(pairs: Iterable[Sequence[str]]) -> tuple[Span, ...]:
    return tuple(Span(datetime.fromisoformat(start), datetime.fromisoformat(end)) for start, end in pairs)


def _months(text: str) -> list[MonthOfData]:
    return [MonthOfData(date.fromisoformat(first), days, tuple(met)) for first, days, met in json.loads(text)]


def _current(days: int) -> ColumnElement[bool]:
    same = (summaries.c.person_id == people.c.id) & (summaries.c.revision == _FORMAT_VERSION + people.c.revision)
    return same & (summaries.c.days == days)


def _content(summary: Summary) -> dict[str, Any]:
    worst = summary.worst and asdict(summary.worst) | {"at": summary.worst.at.isoformat()}
    return asdict(summary) | {
        "last": summary.last.isoformat(),
        "worst": worst,
        "very_lows": spans_to_json(summary.very_lows),
    }


@lru_cache(_PARSE_CACHE_SIZE)
def _summary(text: str) -> Summary:
    content = json.loads(text)
    worst = content["worst"]
    rebuilt: dict[str, Any] = {
        "last": datetime.fromisoformat(content["last"]),
        "ranges": Ranges(**content["ranges"]),
        "very_lows": spans_from_json(content["very_lows"]),
        "goals_met": tuple(content["goals_met"]),
        "flags": tuple(map(TriageFlag, content["flags"])),
        "worst": worst and Worst(**worst | {"at": datetime.fromisoformat(worst["at"])}),
    }
    return Summary(**content | rebuilt)
