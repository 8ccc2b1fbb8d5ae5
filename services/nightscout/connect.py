"""Turning a Nightscout feed on and off."""

from dataclasses import replace
from datetime import datetime
from urllib.parse import urlsplit

from ...analytics.errors import GlucoscopeError
from ...data.readers import ReadOptions
from ...data.readers.zones import zone_named
from ...data.store import Session, feeds, imports, originals, people
from ...data.store.feeds import Feed, State
from ..workspace import Workspace
from .allowed_sites import Site
from .client import connected
from .convert import DAY_MS, empty_recording
from .sync import unix_ms


def connect(
    workspace: Workspace, site: Site, *, person_id: str | None, name: str = "", zone: str, days: int, now: datetime
) -> str:
    """Test the connection, then store the feed as due. Return the record's id; without `person_id`, create one."""
    zone = zone_named(zone).key
    with workspace.reading() as session:
        _check_record(session, site, person_id)
    with connected(site, workspace.settings) as client:
        client.check()
    with workspace.writing() as session:
        _check_record(session, site, person_id)
        person_id = person_id or people.create(session, name.strip() or str(urlsplit(site.address).hostname))
        state = _resumed_state(session, person_id, site, zone) or _initial_state(
            session, person_id, zone, days, unix_ms(now)
        )
        feeds.add(session, Feed(person_id, site.address, site.token, state, now))
    return person_id


def fetch_soon(workspace: Workspace, person_id: str, now: datetime) -> None:
    with workspace.writing() as session:
        if feed := feeds.of_person(session, person_id):
            feeds.update(session, person_id, replace(feed.state, problem="", rechecked_ms=0), now)
            if feed.due_at is None:
                feeds.take_over(session, person_id)


def disconnect(workspace: Workspace, person_id: str) -> None:
    """Erase the address and the token. What was fetched stays, as an import that can be undone."""
    with workspace.writing() as session:
        feeds.remove(session, person_id)


def _check_record(session: Session, site: Site, person_id: str | None) -> None:
    if person_id and people.get(session, person_id).sample:
        raise GlucoscopeError("This patient is simulated, and cannot take real readings.")
    if (other := feeds.person_with(session, site.address)) and other != person_id:
        raise GlucoscopeError(f"This site is already connected to “{people.get(session, other).name}”.")


def _resumed_state(session: Session, person_id: str, site: Site, zone: str) -> State | None:
    """Return the feed's state if it can resume, as when only the token has changed."""
    feed = feeds.of_person(session, person_id)
    if feed is None or (feed.address, feed.state.zone) != (site.address, zone):
        return None
    import_exists = any(stored.id == feed.state.import_id for stored in imports.of_person(session, person_id))
    return replace(feed.state, failures=0, problem="") if import_exists else None


def _initial_state(session: Session, person_id: str, zone: str, days: int, now_ms: int) -> State:
    file_id = originals.add(session, "Nightscout site", None, ReadOptions(zone=zone))
    import_id = imports.add(session, file_id, person_id, empty_recording(zone), imports.Placement(""))
    first_ms = now_ms - days * DAY_MS
    return State(zone, import_id, first_ms, done_ms=first_ms, recheck_from_ms=first_ms, rechecked_ms=now_ms)
