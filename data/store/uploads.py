"""Files that wait for their import, kept where every instance can reach them."""

from datetime import timedelta
from pathlib import Path

from sqlalchemy import select

from .schema import upload_chunks
from .session import Session, now

_CHUNK_BYTES = 4 * 2**20


def add(session: Session, token: str, path: Path) -> None:
    keys = {"token": token, "owner": session.user, "created_at": now()}
    with path.open("rb") as stream:
        for position in range(path.stat().st_size // _CHUNK_BYTES + 1):
            session.connection.execute(
                upload_chunks.insert(), keys | {"position": position, "content": stream.read(_CHUNK_BYTES)}
            )


def write_to(session: Session, token: str, path: Path) -> bool:
    """Write one of the user's pending uploads to `path`, and return whether it exists."""
    conditions = (session.may_see(upload_chunks), upload_chunks.c.token == token)
    positions = sorted(session.connection.scalars(select(upload_chunks.c.position).where(*conditions)))
    with path.open("wb") as stream:
        for position in positions:
            query = select(upload_chunks.c.content).where(*conditions, upload_chunks.c.position == position)
            stream.write(session.connection.execute(query).scalar_one())
    return bool(positions)


def discard(session: Session, token: str | None) -> None:
    """Delete one of the user's pending uploads, or all of them if `token` is None."""
    session.delete(upload_chunks, *([upload_chunks.c.token == token] if token else []))


def drop_older(session: Session, age: timedelta) -> set[str]:
    """Delete every user's uploads that are older than `age`, and return the tokens of those that remain."""
    session.connection.execute(upload_chunks.delete().where(upload_chunks.c.created_at < now() - age))
    return set(session.connection.scalars(select(upload_chunks.c.token)))
