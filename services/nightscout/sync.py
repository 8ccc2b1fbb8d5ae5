"""Fetch a Nightscout feed from its last position up to the present."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ...analytics.errors import GlucoscopeError
from ...analytics.matching import Likeness, match
from ...analytics.period import Span
from ...analytics.recording import READER_VERSION, Logbook, Recording
from ...analytics.units import Unit
from ...analytics.wording import days_text
from ...data.store import NotFoundError, Role, Session, feeds, imports
from ...data.store.feeds import Claim, Feed, State
from ...data.store.session import now as utc_now
from ..workspace import Workspace
from .allowed_sites import Site
from .client import Client, UnavailableError, connected
from .convert import DAY_MS, HOUR_MS, MINUTE_MS, Batch, clock, empty_recording, read_batch, with_batch
from .profiles import fetch_settings, with_settings
from .treatments import FOLLOWED_MS, TreatmentSync

Clock = Callable[[], datetime]  # Gives UTC, without the zone.

CLAIM = timedelta(seconds=90)  # Renewed before each request.

_OVERLAP_MS = 3 * HOUR_MS
_RECHECK_MS = 3 * DAY_MS  # A phone that was out of reach uploads what it missed, under the old dates.
_STEP_MS, _LONGEST_STEP_MS = 7 * DAY_MS, 56 * DAY_MS
_CLOCK_SKEW_MS = 5 * MINUTE_MS
_FIRST_WAIT_S, _LONGEST_WAIT_S, _LONGEST_ASKED_WAIT_S = 15, 900, 86_400


class _ClaimLostError(Exception):
    """The feed was disconnected or changed, or another process took it over."""


class _WrongSiteError(GlucoscopeError):
    pass


def unix_ms(moment: datetime) -> int:
    return round(moment.replace(tzinfo=UTC).timestamp() * 1000)


def fetch(workspace: Workspace, claim: Claim, now: Clock) -> None:
    user_workspace = workspace.for_user(claim.user)
    with suppress(_ClaimLostError, NotFoundError):
        if user_workspace.rights.role is Role.NOBODY:
            # Left alone, the feed would look connected and bring nothing.
            _Fetch(workspace.for_user(user_workspace.rights.owner), claim, now).stop(
                "The account that connected this site is disabled. Try again to carry on with yours."
            )
        else:
            _Fetch(user_workspace, claim, now).run()


class _Fetch:
    """One fetch of a feed. Each step stores its readings and progress together, so an interruption leaves no gap."""

    def __init__(self, workspace: Workspace, claim: Claim, now: Clock) -> None:
        self._workspace, self._person_id, self._until, self._now = workspace, claim.person_id, claim.until, now

    def run(self) -> None:
        with self._workspace.reading() as session:
            feed = self._claimed_feed(session)
        try:
            with connected(Site(feed.address, feed.token), self._workspace.settings, self._renew_claim) as client:
                state = self._catch_up(client, self._rewound_if_outdated(feed.state))
            self._finish(_poll_interval(state), failures=0, problem="")
        except UnavailableError as error:
            self._retry_later(str(error), error.wait_s)
        except _WrongSiteError as error:
            with self._workspace.writing() as session:
                imports.undo(session, imports.get(session, self._claimed_feed(session).state.import_id).file_id)
            self.stop(str(error))
        except GlucoscopeError as error:
            self.stop(str(error))
        except _ClaimLostError:
            raise
        except Exception:
            self._retry_later("Something went wrong in Glucoscope while fetching.", 0)
            raise

    def stop(self, problem: str) -> None:
        self._finish(None, problem=problem)

    def _rewound_if_outdated(self, state: State) -> State:
        """Start the history again if earlier readers stored it, since they kept less of it."""
        with self._workspace.reading() as session:
            if self._own_recording(session, state).reader_version >= READER_VERSION:
                return state
        state = replace(state, done_ms=state.first_ms, recheck_from_ms=state.first_ms, rechecked_ms=0)
        with self._workspace.writing() as session:
            stored, notes = self._own_recording(session, state), empty_recording(state.zone).assumptions
            imports.replace(session, state.import_id, replace(stored, reader_version=READER_VERSION, assumptions=notes))
            feeds.update(session, self._person_id, state, self._until)
        return state

    def _catch_up(self, client: Client, state: State) -> State:
        now_ms, step_ms = unix_ms(self._now()), _STEP_MS
        recheck = bool(state.caught_up_ms) and now_ms - state.rechecked_ms >= HOUR_MS
        if recheck:
            from_ms = min(state.done_ms, state.recheck_from_ms, now_ms - _RECHECK_MS)
            state = replace(state, done_ms=from_ms, rechecked_ms=now_ms, recheck_from_ms=state.newest_ms)
        settings, unit = Logbook.of([], []), None
        if recheck or not state.caught_up_ms:
            settings, unit = fetch_settings(client, state.zone, state.first_ms, now_ms)
        while True:
            since_ms = max(state.first_ms, min(state.done_ms, now_ms) - _OVERLAP_MS)
            until_ms = min(since_ms + step_ms, now_ms + _CLOCK_SKEW_MS)
            entries = client.entries(since_ms, until_ms)
            span = Span(clock(since_ms, state.zone), clock(until_ms, state.zone))
            inbox = self._workspace.pending_uploads
            batch = read_batch(inbox, entries, zone=state.zone, counted_ms=state.counted_ms)
            with self._workspace.reading() as session:
                stored = self._own_recording(session, state)
            treatments = TreatmentSync(client, inbox, stored, state.zone, state.first_ms, now_ms)
            done = until_ms >= now_ms
            if not done:
                logbook = treatments.logbook(since_ms, until_ms)
            elif recheck:
                logbook = treatments.logbook(min(since_ms, now_ms - FOLLOWED_MS), now_ms)
            else:
                logbook = treatments.recent_logbook(since_ms, now_ms)
            state = replace(
                state,
                done_ms=min(until_ms, now_ms),
                newest_ms=max([state.newest_ms, *(batch.readings.elapsed_s[-1:] * 1000).tolist()]),
                counted_ms=max([state.counted_ms, *(entry["date"] for entry in entries)]),
                left_out=_left_out_message(span, batch.unreadable or treatments.unreadable) or state.left_out,
                failures=0,
                problem="",
            )
            if not state.caught_up_ms:
                state = replace(state, recheck_from_ms=state.newest_ms)
            progress = replace(state, caught_up_ms=now_ms) if done else state
            self._store(batch, with_settings(logbook, settings), unit, progress, first=not state.caught_up_ms)
            if done:
                return state
            step_ms = _STEP_MS if entries else min(2 * step_ms, _LONGEST_STEP_MS)

    def _own_recording(self, session: Session, state: State) -> Recording:
        self._claimed_feed(session)
        with suppress(NotFoundError):
            if (stored := imports.get(session, state.import_id)).person_id == self._person_id:
                return stored.recording
        raise GlucoscopeError("The site's readings were removed, or moved to another record.")

    def _store(self, batch: Batch, logbook: Logbook, unit: Unit | None, state: State, *, first: bool) -> None:
        with self._workspace.writing() as session:
            fetched = self._own_recording(session, state)
            stored = imports.of_person(session, self._person_id) if first else []
            others = [other.recording for other in stored if other.id != state.import_id]
            if first and match(replace(fetched, readings=batch.readings), others).likeness is Likeness.DIFFERENT:
                raise _WrongSiteError(
                    "The site and this record show different glucose at the same times, so nothing was kept. "
                    "Check that it is this person's site, and check the time zone."
                )
            if updated := with_batch(fetched, batch, logbook, unit or fetched.unit):
                imports.replace(session, state.import_id, updated)
            feeds.update(session, self._person_id, state, self._until)

    def _claimed_feed(self, session: Session) -> Feed:
        feed = feeds.of_person(session, self._person_id)
        if feed is None or feed.due_at != self._until:
            raise _ClaimLostError
        return feed

    def _renew_claim(self) -> None:
        if self._until - self._now() < CLAIM * 0.8:
            until = self._now() + CLAIM
            with self._workspace.writing() as session:
                feeds.update(session, self._person_id, self._claimed_feed(session).state, until)
            self._until = until

    def _retry_later(self, problem: str, asked_wait_s: float) -> None:
        with self._workspace.reading() as session:
            failures = self._claimed_feed(session).state.failures
        wait_s = max(min(_FIRST_WAIT_S * 2**failures, _LONGEST_WAIT_S), min(asked_wait_s, _LONGEST_ASKED_WAIT_S))
        self._finish(timedelta(seconds=wait_s), failures=failures + 1, problem=problem)

    def _finish(self, wait: timedelta | None, *, problem: str, failures: int = 0) -> None:
        with self._workspace.writing() as session:
            state = replace(self._claimed_feed(session).state, failures=failures, problem=problem)
            feeds.update(session, self._person_id, state, None if wait is None else self._now() + wait)


def _poll_interval(state: State) -> timedelta:
    """Return a minute while readings arrive, and five once the site has had none for an hour."""
    return timedelta(minutes=1 if state.done_ms - state.newest_ms < HOUR_MS else 5)


def _left_out_message(span: Span, reason: str) -> str:
    days = days_text(span.start.date(), span.end.date())
    return reason and f"Some of what the site holds for {days} was left out. {reason}"


def fetch_next(workspace: Workspace, now: Clock = utc_now) -> bool:
    """Fetch the feed that has been due for longest, and tell whether there was one."""
    with workspace.writing() as session:
        claim = feeds.claim_next(session, now(), now() + CLAIM)
    if claim:
        fetch(workspace, claim, now)
    return claim is not None
