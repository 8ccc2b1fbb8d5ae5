"""Cache each person's line in the triage list, so that the list need not load any readings."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Select, Text, cast, select

from ...analytics.metrics.ranges import Ranges
from ...analytics.triage import PERIODS_DAYS, Summary, TriageFlag, Worst
from .schema import people, summaries
from .session import Session

_FORMAT_VERSION = "3:"  # Change it with the rules or the fields, and every line is recomputed.
_PARSE_CACHE_SIZE = 5000


def of_everyone(session: Session, days: int) -> dict[str, Summary | None]:
    """Return the lines that are up to date. None stands for a record without readings."""
    query = select(people.c.id, cast(summaries.c.content, Text)).join_from(people, summaries, _current(days))
    rows = session.connection.execute(query.where(session.may_see(people)))
    lines = {}
    for person_id, content in rows:
        with suppress(ValueError, LookupError, TypeError):  # A damaged line counts as outdated.
            lines[person_id] = _summary(content) if content else None
    return lines


def outdated(session: Session) -> list[tuple[str, str]]:
    """Return the owner and id of everyone, in any clinic, whose lines need recomputing."""
    query: Select[Any, Any] = select(people.c.owner, people.c.id).outerjoin(summaries, _current(PERIODS_DAYS[0]))
    return [
        (owner, person_id) for owner, person_id in session.connection.execute(query.where(summaries.c.days.is_(None)))
    ]


def keep(session: Session, person_id: str, revision: str, by_days: Mapping[int, Summary | None]) -> None:
    if not session.has(people, people.c.id == person_id, people.c.revision == revision):  # Changed or gone since.
        return
    session.delete(summaries, summaries.c.person_id == person_id)
    keys = {"person_id": person_id, "revision": _FORMAT_VERSION + revision}
    rows = [keys | {"days": days, "content": summary and _content(summary)} for days, summary in by_days.items()]
    session.connection.execute(summaries.insert(), rows)


def _current(days: int) -> ColumnElement[bool]:
    same = (summaries.c.person_id == people.c.id) & (summaries.c.revision == _FORMAT_VERSION + people.c.revision)
    return same & (summaries.c.days == days)


def _content(summary: Summary) -> dict[str, Any]:
    worst = summary.worst and asdict(summary.worst) | {"at": summary.worst.at.isoformat()}
    return asdict(summary) | {"last": summary.last.isoformat(), "worst": worst}


@lru_cache(_PARSE_CACHE_SIZE)
def _summary(text: str) -> Summary:
    content = json.loads(text)
    worst = content["worst"]
    rebuilt: dict[str, Any] = {
        "last": datetime.fromisoformat(content["last"]),
        "ranges": Ranges(**content["ranges"]),
        "flags": tuple(map(TriageFlag, content["flags"])),
        "worst": worst and Worst(**worst | {"at": datetime.fromisoformat(worst["at"])}),
    }
    return Summary(**content | rebuilt)
