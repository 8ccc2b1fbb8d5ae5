"""Which browser is whose, and the failed tries to sign in."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, func, select

from .schema import attempts, logins
from .session import Session, new_id, now

LONGEST = timedelta(hours=12)  # However busy its user is.
ATTEMPTS_COUNT_FOR = timedelta(minutes=15)
# A stranger who guesses from one address must not be able to lock the account's owner out.
_MOST_FOR_BOTH, _MOST_FOR_NAME, _MOST_FOR_ADDRESS = 5, 25, 50


@dataclass(frozen=True)
class Login:
    user: str
    seen_at: datetime


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def new_token() -> str:
    return secrets.token_urlsafe(32)


def begin(session: Session, token: str) -> None:
    at = now()
    values = {"token_hash": hashed(token), "owner": session.user, "created_at": at, "seen_at": at}
    session.connection.execute(logins.insert().values(**values))


def find(session: Session, token: str, idle: timedelta) -> Login | None:
    query = select(logins.c.owner, logins.c.seen_at).where(logins.c.token_hash == hashed(token), _current(idle))
    row = session.connection.execute(query).first()
    return Login(*row) if row else None


def touch(session: Session, token: str) -> None:
    session.connection.execute(logins.update().where(logins.c.token_hash == hashed(token)).values(seen_at=now()))


def end(session: Session, token: str) -> None:
    session.connection.execute(logins.delete().where(logins.c.token_hash == hashed(token)))


def end_all(session: Session, user: str) -> None:
    session.connection.execute(logins.delete().where(logins.c.owner == user))


def count(session: Session) -> int:
    return session.connection.scalar(select(func.count()).select_from(logins)) or 0


def drop_lapsed(session: Session, idle: timedelta) -> None:
    session.connection.execute(logins.delete().where(~_current(idle)))


def lapse_all(session: Session) -> None:
    session.connection.execute(logins.update().values(created_at=now() - LONGEST))


def _current(idle: timedelta) -> ColumnElement[bool]:
    return (logins.c.seen_at > now() - idle) & (logins.c.created_at > now() - LONGEST)


def count_attempt(session: Session, name: str, address: str) -> bool:
    """Count a try before its password is checked, so that many at once gain nothing. False if it is one too many."""
    session.connection.execute(attempts.delete().where(attempts.c.created_at < now() - ATTEMPTS_COUNT_FOR))
    same_name, same_address = attempts.c.name == hashed(name), attempts.c.address == hashed(address)
    both, by_name, by_address = (
        session.connection.scalar(select(func.count()).where(which)) or 0
        for which in (same_name & same_address, same_name, same_address)
    )
    if both >= _MOST_FOR_BOTH or by_name >= _MOST_FOR_NAME or by_address >= _MOST_FOR_ADDRESS:
        return False
    values = {"id": new_id(), "name": hashed(name), "address": hashed(address), "created_at": now()}
    session.connection.execute(attempts.insert().values(**values))
    return True


def clear_attempts(session: Session, name: str) -> None:
    session.connection.execute(attempts.delete().where(attempts.c.name == hashed(name)))
