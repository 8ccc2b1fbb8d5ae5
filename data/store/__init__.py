"""The store: people, their files and readings, and what they chose. Every call takes a session that names who asks."""

from .database import NotFoundError, Session, Store

__all__ = ["NotFoundError", "Session", "Store"]
