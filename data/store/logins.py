"""Login sessions of browsers, and rate limiting of failed sign-in attempts."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, func, select

from .schema import attempts, logins
from .session import Session, new_id, now

MAX_LIFETIME = timedelta(hours=12)  # However busy its user is.
ATTEMPT_WINDOW = timedelta(minutes=15)
# A stranger who guesses from one address must not be able to lock the account's owner out.
_MAX_PER_NAME_AND_ADDRESS, _MAX_PER_NAME, _MAX_PER_ADDRESS = 5, 25, 50


@dataclass(frozen=True)
class Login:
    user: str
    seen_at: datetime
    created_at: datetime


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def new_token() -> str:
    return secrets.token_urlsafe(32)


def begin(session: Session, token: str) -> None:
    at = now()
    values = {"token_hash": hashed(token), "owner": session.user, "created_at": at, "seen_at": at}
    session.connection.execute(logins.insert().values(**values))


def find(session: Session, token: str, idle: timedelta) -> Login | None:
    query = select(logins.c.owner, logins.c.seen_at, logins.c.created_at).where(
        logins.c.token_hash == hashed(token), _unexpired(idle)
    )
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


def delete_expired(session: Session, idle: timedelta) -> None:
    session.connection.execute(logins.delete().where(~_unexpired(idle)))


def expire_all(session: Session) -> None:
    session.connection.execute(logins.update().values(created_at=now() - MAX_LIFETIME))


def _unexpired(idle: timedelta) -> ColumnElement[bool]:
    return (logins.c.seen_at > now() - idle) & (logins.c.created_at > now() - MAX_LIFETIME)


def count_attempt(session: Session, name: str, address: str) -> bool:
    """Record a sign-in attempt, or return False if it is over a limit.

    Call it before checking the password, so that parallel attempts cannot get past the limit.
    """
    session.connection.execute(attempts.delete().where(attempts.c.created_at < now() - ATTEMPT_WINDOW))
    same_name, same_address = attempts.c.name == hashed(name), attempts.c.address == hashed(address)
    by_both, by_name, by_address = (
        session.connection.scalar(select(func.count()).where(condition)) or 0
        for condition in (same_name & same_address, same_name, same_address)
    )
    if by_both >= _MAX_PER_NAME_AND_ADDRESS or by_name >= _MAX_PER_NAME or by_address >= _MAX_PER_ADDRESS:
        return False
    values = {"id": new_id(), "name": hashed(name), "address": hashed(address), "created_at": now()}
    session.connection.execute(attempts.insert().values(**values))
    return True


def clear_attempts(session: Session, name: str) -> None:
    session.connection.execute(attempts.delete().where(attempts.c.name == hashed(name)))
