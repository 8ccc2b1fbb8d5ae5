"""The database of people, their files, readings and choices. Every call takes a session that identifies the user."""

from .access import STAFF, Rights, Role
from .database import Store, StoreError
from .session import NotAllowedError, NotFoundError, Session

__all__ = ["STAFF", "NotAllowedError", "NotFoundError", "Rights", "Role", "Session", "Store", "StoreError"]
