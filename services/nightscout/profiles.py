"""Keep a feed's pump settings and unit equal to the site's."""

from zoneinfo import ZoneInfo

import numpy as np

from ...analytics.arrays import Floats, Ints
from ...analytics.recording import EntryKind, Logbook
from ...analytics.units import Unit
from ...data.readers.formats.nightscout_profiles import newest_unit, settings_timeline
from ...data.readers.zones import offsets_at_instants_min
from .client import Client
from .convert import DAY_MS, HOUR_MS

_SWITCH_HOLDS_MS = 366 * DAY_MS  # A switch from before the history may still be in force when that starts.


def fetch_settings(client: Client, zone: str, first_ms: int, now_ms: int) -> tuple[Logbook, Unit | None]:
    """Return the settings since the feed's history starts, and the unit that the site's owner reads, if it says."""
    profiles = client.profiles(first_ms - _SWITCH_HOLDS_MS, now_ms) or []
    units = {newest_unit(profiles), newest_unit(client.status())}

    def offsets_min(instants_s: Ints) -> Floats:
        return offsets_at_instants_min(instants_s, ZoneInfo(zone))

    hours_s = np.r_[first_ms, np.arange(first_ms // HOUR_MS + 1, now_ms // HOUR_MS + 1) * HOUR_MS] // 1000
    timeline = settings_timeline(profiles, hours_s, offsets_min)
    instants_s = np.array([instant_s for instant_s, _ in timeline], np.int64)
    clock_s = instants_s + (offsets_min(instants_s) * 60).astype(np.int64)
    settings = Logbook.of(clock_s, EntryKind.SETTINGS, text=[settings.to_text() for _, settings in timeline])
    return settings, Unit.MMOL if Unit.MMOL in units else Unit.MGDL if units == {Unit.MGDL} else None


def with_settings(logbook: Logbook, settings: Logbook) -> Logbook:
    """Replace a logbook's settings, but keep those that are older than any which the site still lists."""
    if not len(settings):
        return logbook
    replaced = (logbook.kind == EntryKind.SETTINGS.value) & (logbook.time >= settings.time[0])
    return Logbook.concatenate([logbook[~replaced], settings])
