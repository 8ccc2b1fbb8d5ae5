"""The pump's settings, which legacy CareLink lists at the time of each upload."""

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import EntryKind
from ....analytics.therapy.pump import PumpSettings, Schedule
from ..column import Column
from ..draft import Draft
from .medtronic_events import Events


def log_settings(events: Events, draft: Draft) -> Bools:
    listed = events["raw_type"].matches_keyword("current(basalprofile|carbratio|insulinsensitivity|bgtargetrange)")
    if not listed.any():
        return listed
    start_min = events.raw("current.*", "START_TIME").numbers() / 60_000
    active = events.raw("currentactivebasalprofilepattern", "PATTERN_NAME")
    pattern = events.raw("currentbasalprofilepattern", "PATTERN_NAME")
    of_pattern = events.raw("currentbasalprofile", "PATTERN_DATUM")
    in_grams = events.raw("currentcarbratio", "UNITS").matches_keyword("grams")
    rate = events.raw("currentbasalprofile", "RATE")
    others = (
        events.raw("currentcarbratio", "AMOUNT").where(in_grams),
        events.raw("currentinsulinsensitivity", "AMOUNT"),
        events.raw("currentbgtargetrange", "AMOUNT_LOW"),
        events.raw("currentbgtargetrange", "AMOUNT_HIGH"),
    )

    def schedule(cells: Column, rows: Bools) -> Schedule:
        pairs = zip(start_min[rows].tolist(), cells[rows].numbers().tolist(), strict=True)
        return tuple(sorted({int(start): value for start, value in pairs if start >= 0 and value >= 0}.items()))

    for at_min in np.unique(events.at_min[listed & ~np.isnan(events.at_min)]):
        upload = events.at_min == at_min
        in_use = of_pattern.among(events["raw_id"][upload & pattern.among(active[upload])])
        ratio, sensitivity, low, high = (schedule(cells, upload) for cells in others)
        settings = PumpSettings(active[upload].first(), schedule(rate, upload & in_use), ratio, sensitivity, low, high)
        text = Column.of([settings.to_text()])
        draft.log(EntryKind.SETTINGS, events.time[upload][:1], also=text.filled, text=text)
    return listed
