"""Small writes that a page view makes, which must not wait while another writer holds the lock."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import IntegrityError

from .database import Store, StoreError
from .session import Session


class StoreBusyError(StoreError):
    """Another writer was in the way. The transaction was rolled back."""


@contextmanager
def writing_without_waiting(store: Store, user: str) -> Iterator[Session]:
    """Open a transaction for a small, independent write, which raises `StoreBusyError` in place of waiting."""
    try:
        # SQLite never waits for the lock in a transaction that has read already, as this one has the user's rights.
        # PostgreSQL needs no lock.
        with store.reading(user) as session:
            yield session
    except IntegrityError as error:
        raise StoreBusyError("Nothing was saved, because someone else changed it first.") from error
    except StoreError as error:
        if getattr(getattr(error.__cause__, "orig", None), "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise StoreBusyError("Nothing was saved, because the database is busy.") from error
        raise
