"""The store: people, their files and readings, and what they chose. Every call takes a session that names who asks."""

from .access import STAFF, Rights, Role
from .database import Store, StoreError
from .session import NotAllowedError, NotFoundError, Session

__all__ = ["STAFF", "NotAllowedError", "NotFoundError", "Rights", "Role", "Session", "Store", "StoreError"]
