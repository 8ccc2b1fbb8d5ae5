"""Bulk operations on one owner's rows: copying the sample patients to a demo visitor, and erasing a visitor's data."""

from collections import defaultdict
from typing import Any

from sqlalchemy import select

from .schema import audit, feeds, file_chunks, files, logins, metadata, people, preferences
from .session import Session, new_id

_KEYS = ("id", "person_id", "file_id", "import_id")


def copy_people(source: Session, target: Session) -> None:
    """Copy all of one owner's people to another. The copies keep their revisions, so share the cache until changed."""
    new_ids: dict[str, str] = defaultdict(new_id)
    for table in metadata.sorted_tables:
        is_person_table = (
            "owner" not in table.c and table not in (audit, feeds, file_chunks) and set(_KEYS[1:]) & set(table.c.keys())
        )
        if table in (people, files) or is_person_table:
            rows = [_copied(row._asdict(), new_ids, target.rights.owner) for row in source.rows(table)]
            if rows:
                target.connection.execute(table.insert(), rows)


def _copied(row: dict[str, Any], new_ids: dict[str, str], owner: str) -> dict[str, Any]:
    return row | {key: new_ids[row[key]] for key in _KEYS if key in row} | ({"owner": owner} if "owner" in row else {})


def erase(session: Session) -> None:
    """Erase everything that a user without an account owns."""
    for table in reversed(metadata.sorted_tables):
        if "owner" in table.c:
            session.delete(table)
    session.erased = True


def without_login(session: Session, prefix: str) -> set[str]:
    """Return the owners whose name starts with `prefix` and who have stored rows but no login."""
    return {
        owner
        for table in (people, files, preferences)
        for owner in session.connection.scalars(
            select(table.c.owner).where(table.c.owner.startswith(prefix), table.c.owner.not_in(select(logins.c.owner)))
        )
    }


def get_or_set(session: Session, key: str, value: str) -> str:
    """Return the value stored under `key`, storing `value` if there is none, so that all instances use the same."""
    conditions = (preferences.c.owner == session.user, preferences.c.key == key)
    if stored := session.connection.scalar(select(preferences.c.value).where(*conditions)):
        return str(stored)
    session.connection.execute(preferences.insert().values(owner=session.user, key=key, value=value))
    return value
