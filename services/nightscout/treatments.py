"""Keep a feed's logbook equal to the site's treatments, which users edit, re-time and delete.

The API does not list changes. So a span is fetched whole, and replaces exactly that span of the stored logbook.
"""

from dataclasses import dataclass

import numpy as np

from ...analytics.errors import GlucoscopeError
from ...analytics.period import Span
from ...analytics.recording import EntryKind, Logbook, Recording
from ..imports.pending_uploads import PendingUploads
from .client import Client
from .convert import DAY_MS, HOUR_MS, clock, logbook_rows, read_logbook

# Longer would cost a looping site many requests, and follow owners who clear out old treatments to save space.
FOLLOWED_MS = 30 * DAY_MS

_BOLUSES_FOLLOWED_MS = 3 * DAY_MS
_BY_THE_PUMP = {
    EntryKind.AUTO_BOLUS, EntryKind.TEMP_BASAL, EntryKind.TEMP_BASAL_PCT, EntryKind.SUSPEND, EntryKind.RESUME,
}  # fmt: skip
_MARGIN_MS = 15 * HOUR_MS  # Older treatments have their time as local text, which the site compares as text.


@dataclass
class TreatmentSync:
    client: Client
    inbox: PendingUploads
    stored: Recording
    zone: str
    first_ms: int  # Where the feed's history starts.
    now_ms: int
    unreadable: str = ""  # Why the site's treatments could not be read, once that has happened.

    def logbook(self, since_ms: int, until_ms: int) -> Logbook:
        """Return the stored logbook, with a stretch of time and the margin around it as the site now has them."""
        since_ms, until_ms = max(since_ms, self.first_ms) - _MARGIN_MS, until_ms + _MARGIN_MS
        stored, treatments = self.stored.logbook, self.client.treatments(since_ms - _MARGIN_MS, until_ms + _MARGIN_MS)
        if treatments is None:
            return stored
        meter_entries = self.client.meter_entries(since_ms - _MARGIN_MS, until_ms + _MARGIN_MS)
        try:
            fetched = read_logbook(self.inbox, treatments, meter_entries, self.zone)
        except GlucoscopeError as error:
            self.unreadable = str(error)
            return stored
        span = Span(clock(since_ms, self.zone), clock(until_ms, self.zone))
        current, replaced = fetched[span.holds(fetched.time)], span.holds(stored.time)
        replaced &= stored.kind != EntryKind.SETTINGS.value
        # Of what is too old to be followed, all before the site's first treatment here was cleared out.
        followed = clock(self.now_ms - FOLLOWED_MS - _MARGIN_MS, self.zone)
        first = fetched.time[fetched.kind != EntryKind.FINGER_STICK.value][:1].tolist()
        replaced &= (stored.time >= np.datetime64(min([followed, *first]))) | np.isin(stored.time, current.time)
        if logbook_rows(stored[replaced]) - logbook_rows(current) and not self._site_is_whole(since_ms, fetched):
            # What is older than all that the site holds was lost there, not deleted by the wearer.
            times = [clock(entry["date"], self.zone) for entry in self.client.entries(since_ms, until_ms)]
            if not (times := times + fetched.time.tolist()):
                return stored
            replaced &= Span(min(times), span.end).holds(stored.time)
        return Logbook.concatenate([stored[~replaced], current])

    def recent_logbook(self, since_ms: int, now_ms: int) -> Logbook:
        """Like `logbook`, but look further back after a change, in case a treatment was moved from or to there."""
        logbook = self.logbook(since_ms, now_ms)
        # A loop adds and shortens these every few minutes, and nobody moves them.
        before, after = (
            {row for row in logbook_rows(entries) if row[1] not in _BY_THE_PUMP}
            for entries in (self.stored.logbook, logbook)
        )
        if before == after:
            return logbook
        # Some loops do not say which boluses are theirs.
        only_new_boluses = before < after and all(kind == EntryKind.BOLUS.value for _, kind, *_ in after - before)
        from_ms = now_ms - (_BOLUSES_FOLLOWED_MS if only_new_boluses else FOLLOWED_MS)
        return self.logbook(from_ms, now_ms) if from_ms < since_ms else logbook

    def _site_is_whole(self, since_ms: int, fetched: Logbook) -> bool:
        """Tell whether the site's readings still reach back as far as those that it sent for a stretch."""
        sent_ms = self.stored.readings.elapsed_s * 1000
        if not len(sent_ms):
            return len(fetched) > 0
        first_ms = int(sent_ms[min(int(sent_ms.searchsorted(since_ms)), len(sent_ms) - 1)])
        return self.client.has_entry_until(first_ms + 1000)  # Readings are stored to the second.
