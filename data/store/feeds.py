"""The Nightscout sites that keep records up to date."""

from .database import Session
from .schema import feeds


def is_live(session: Session, person_id: str) -> bool:
    """Tell whether a feed is on for a person, and not stopped."""
    return bool(session.rows(feeds, feeds.c.person_id == person_id, feeds.c.due_at.is_not(None)))
