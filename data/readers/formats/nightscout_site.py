"""Complete the files of one Nightscout site together: a profile sets the basal and the unit of the others."""

from dataclasses import replace

import numpy as np

from ....analytics.arrays import Floats, Ints, nearest
from ....analytics.recording import Assumption, EntryKind, Recording
from ....analytics.units import Unit
from ..assembly import assemble
from ..column import Column
from ..dates import parse_times
from ..draft import EntryRows, SensorRows
from ..options import ReadOptions
from ..zones import offsets_at_instants_min, to_local, zone_named
from .nightscout import SiteDraft
from .nightscout_profiles import newest_unit, settings_timeline

_NO_SCHEDULE = "A profile is missing, or its basal rates cannot be read. While it was in use, basal is incomplete."
_NO_PROFILE = "Nightscout logs only temporary basals. Without the site's profile.json, basal is incomplete."
_EARLIEST_S = 946_684_800  # A site's first profile is dated 1970, which stands for "always".


def assemble_site(drafts: list[SiteDraft], options: ReadOptions, *, unterminated_cell: str = "") -> list[Recording]:
    """Assemble drafts as one site's, unless several hold readings: those may be several people's."""
    if sum(any(len(rows.time) for rows in draft.sensor_rows) for draft in drafts) > 1:
        return [recording for draft in drafts for recording in assemble_site([draft], options)]
    if not drafts:
        return []
    site = drafts[0]
    for other in drafts[1:]:
        site.sensor_rows += other.sensor_rows
        site.entry_rows += other.entry_rows
        site.profiles += other.profiles
        site.statuses += other.statuses
        site.skipped += other.skipped
    if site.profiles:
        _log_settings(site, options)
    elif any(rows.kind.startswith(EntryKind.TEMP_BASAL) for rows in site.entry_rows):
        site.assumptions.append(Assumption("other", _NO_PROFILE))
    in_mmol = Unit.MMOL in (newest_unit(site.profiles), newest_unit(site.statuses))
    recordings = assemble(site, options, unterminated_cell=unterminated_cell)
    return [replace(person, unit=Unit.MMOL) if in_mmol and person.unit else person for person in recordings]


def _log_settings(site: SiteDraft, options: ReadOptions) -> None:
    zone = zone_named(options.zone) if options.zone else None
    utc_s, offset_min = _instants(site, options)

    def shown_offsets_min(instants_s: Ints) -> Floats:
        if zone:
            return offsets_at_instants_min(instants_s, zone)
        return offset_min[nearest(utc_s, instants_s)] if len(utc_s) else np.zeros(len(instants_s))

    timeline = settings_timeline(site.profiles, utc_s if len(utc_s) else np.array([_EARLIEST_S]), shown_offsets_min)
    instants_s = np.array([instant_s for instant_s, _ in timeline], np.int64)
    site.log(
        EntryKind.SETTINGS,
        Column.of(instants_s.tolist()),
        also=np.ones(len(timeline), bool),
        text=Column.of(settings.to_text() for _, settings in timeline),
        offset_min=shown_offsets_min(instants_s) if offset_min.any() else None,
    )
    if not timeline or not all(settings.basal_u_per_h for _, settings in timeline):
        site.assumptions.append(Assumption("other", _NO_SCHEDULE))


def _instants(site: SiteDraft, options: ReadOptions) -> tuple[Ints, Floats]:
    """Return the instants of all rows in order, and the offsets that the file gives them."""
    parts: list[SensorRows | EntryRows] = [*site.sensor_rows, *site.entry_rows]
    times = Column.concatenate([part.time for part in parts])
    stamps, _ = parse_times(times, order=options.date_order, clues=site.date_clues)
    stamps.mark_as_utc()
    timed = ~np.isnan(stamps.clock_s)
    if not timed.any():
        return np.zeros(0, np.int64), np.zeros(0)
    stated_min = np.concatenate([part.offset_min for part in parts if part.offset_min is not None])
    clock_s, offset_min, _ = to_local(stamps[timed], stated_min[timed], None)
    utc_s = clock_s - (offset_min * 60).astype(np.int64)
    order = np.argsort(utc_s)
    return utc_s[order], offset_min[order]
