"""The Nightscout sites that keep records up to date."""

from dataclasses import asdict, dataclass, field
from datetime import datetime

from sqlalchemy import select

from .schema import feeds
from .session import Session


@dataclass(frozen=True)
class State:
    """A feed's sync progress. It is stored, so a new field needs a default. Times are Unix milliseconds."""

    zone: str
    import_id: str  # The one import that holds all it has fetched.
    first_ms: int
    done_ms: int  # All before this is stored.
    recheck_from_ms: int  # Where the next search for late uploads starts.
    rechecked_ms: int
    newest_ms: int = 0  # The latest reading; 0 without one.
    counted_ms: int = 0  # Skipped entries up to here are in the import's note.
    caught_up_ms: int = 0  # When it last reached the present; 0 while the history is fetched.
    failures: int = 0  # In a row.
    problem: str = ""  # Why the last fetch failed.
    left_out: str = ""  # What the site last sent that could not be read.


@dataclass(frozen=True)
class Feed:
    person_id: str
    address: str
    token: str = field(repr=False)
    state: State
    due_at: datetime | None  # UTC; None while it is stopped.


@dataclass(frozen=True)
class Claim:
    """A lease on fetching a feed, which expires if its process dies."""

    person_id: str
    user: str
    until: datetime


def is_live(session: Session, person_id: str) -> bool:
    """Tell whether a feed is on for a person, and not stopped."""
    return bool(session.rows(feeds, feeds.c.person_id == person_id, feeds.c.due_at.is_not(None)))


def of_person(session: Session, person_id: str) -> Feed | None:
    rows = session.rows(feeds, feeds.c.person_id == person_id)
    return next((Feed(person_id, row.address, row.token, State(**row.state), row.due_at) for row in rows), None)


def person_with(session: Session, address: str) -> str | None:
    return next((row.person_id for row in session.rows(feeds, feeds.c.address == address)), None)


def add(session: Session, feed: Feed) -> None:
    """Store a feed, replacing any that the person had."""
    remove(session, feed.person_id)
    session.connection.execute(feeds.insert().values(user=session.user, **asdict(feed)))


def remove(session: Session, person_id: str) -> None:
    session.change_person(person_id)
    session.delete(feeds, feeds.c.person_id == person_id)
    session.erased = True


def update(session: Session, person_id: str, state: State, due_at: datetime | None) -> None:
    """Save a feed's state and due time. The person's revision does not change, so cached results stay valid."""
    statement = feeds.update().where(session.may_see(feeds), feeds.c.person_id == person_id)
    session.connection.execute(statement.values(state=asdict(state), due_at=due_at))


def take_over(session: Session, person_id: str) -> None:
    """Make the feed fetch with this user's rights from now on."""
    statement = feeds.update().where(session.may_see(feeds), feeds.c.person_id == person_id)
    session.connection.execute(statement.values(user=session.user))


def any_due(session: Session, now: datetime) -> bool:
    """Return whether any user's feed is due. Like `claim_next`, it serves the poller, so it skips access control."""
    return session.connection.scalar(select(feeds.c.person_id).where(feeds.c.due_at <= now).limit(1)) is not None


def claim_next(session: Session, now: datetime, until: datetime) -> Claim | None:
    longest_due = select(feeds.c.person_id, feeds.c.user).where(feeds.c.due_at <= now).order_by(feeds.c.due_at)
    if (row := session.connection.execute(longest_due.limit(1)).first()) is None:
        return None
    session.connection.execute(feeds.update().where(feeds.c.person_id == row.person_id).values(due_at=until))
    return Claim(row.person_id, row.user, until)
