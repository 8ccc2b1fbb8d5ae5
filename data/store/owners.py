"""All of one owner's rows at once: giving a visitor the sample patients, and erasing what a visitor leaves."""

from collections import defaultdict
from typing import Any

from sqlalchemy import select

from .schema import audit, feeds, file_chunks, files, logins, metadata, people, preferences
from .session import Session, new_id

_KEYS = ("id", "person_id", "file_id", "import_id")


def copy_people(source: Session, target: Session) -> None:
    """The copies keep their revisions, and so share cached results with the source until they are changed."""
    fresh: dict[str, str] = defaultdict(new_id)
    for table in metadata.sorted_tables:
        of_a_person = (
            "owner" not in table.c and table not in (audit, feeds, file_chunks) and set(_KEYS[1:]) & set(table.c.keys())
        )
        if table in (people, files) or of_a_person:
            rows = [_copied(row._asdict(), fresh, target.rights.owner) for row in source.rows(table)]
            if rows:
                target.connection.execute(table.insert(), rows)


def _copied(row: dict[str, Any], fresh: dict[str, str], owner: str) -> dict[str, Any]:
    return row | {key: fresh[row[key]] for key in _KEYS if key in row} | ({"owner": owner} if "owner" in row else {})


def erase(session: Session) -> None:
    """Erase everything that a user without an account owns."""
    for table in reversed(metadata.sorted_tables):
        if "owner" in table.c:
            session.delete(table)
    session.erased = True


def without_login(session: Session, prefix: str) -> set[str]:
    """Return the owners of this kind who still have rows, and no browser that could reach them."""
    return {
        owner
        for table in (people, files, preferences)
        for owner in session.connection.scalars(
            select(table.c.owner).where(table.c.owner.startswith(prefix), table.c.owner.not_in(select(logins.c.owner)))
        )
    }


def agree_on(session: Session, key: str, value: str) -> str:
    """Return the value that the first instance to ask proposed."""
    own = (preferences.c.owner == session.user, preferences.c.key == key)
    if agreed := session.connection.scalar(select(preferences.c.value).where(*own)):
        return str(agreed)
    session.connection.execute(preferences.insert().values(owner=session.user, key=key, value=value))
    return value
