"""Garmin's binary FIT activities."""

from collections import defaultdict
from typing import Any

import numpy as np

from ....analytics.arrays import Floats
from ....analytics.places.track import TravelMode
from ....analytics.recording import Assumption
from ..dates import MAX_OFFSET_MIN
from ..document import Document, Kind
from ..errors import cut_off, damaged
from ..options import ReadOptions
from .degrees import from_semicircles, numbers
from .draft import EXPORT_A_RECORDING, PLANNED, TrackDraft, check_count
from .times import Instants
from .words import mode_named

_EPOCH_S = 631_065_600  # 31 December 1989.
_FIRST_DATED_S = 0x10000000  # Smaller values count from when the device was switched on.
_FIELDS = {
    "record": ("timestamp", "position_lat", "position_long", "gps_accuracy"),
    "session": ("start_time", "sport", "sub_sport"),
    "sport": ("sport", "sub_sport"),
    "activity": ("timestamp", "local_timestamp"),
    "file_id": ("type",),
}

_Messages = dict[str, list[tuple[Any, ...]]]


def detect(document: Document) -> bool:
    return document.kind is Kind.FIT


def read(document: Document, options: ReadOptions) -> list[TrackDraft]:
    draft = TrackDraft("FIT", options, EXPORT_A_RECORDING)
    messages = _messages(document)
    records = messages["record"]
    if ("course",) in messages["file_id"]:  # Its times are made up, to pace the rider.
        draft.skipped[PLANNED] += len(records)
        return [draft]
    counted_s, lat, lon, accuracy_m = (numbers([record[index] for record in records]) for index in range(4))
    mode, virtual = np.full(len(records), TravelMode.UNKNOWN), np.zeros(len(records), bool)
    # A triathlon has a session for each sport. A recording that was never closed has none.
    sessions = messages["session"] or [(0, *sport) for sport in messages["sport"][:1]]
    for start_s, sport, sub_sport in sorted(sessions, key=lambda session: session[0] or 0):
        rows = counted_s >= (start_s or 0)
        mode[rows], virtual[rows] = mode_named(sport), sub_sport == "virtual_activity"
    if (virtual & ~np.isnan(lat)).any():
        text = "The positions of a virtual workout are those of its game, and are not used for places."
        draft.assumptions.append(Assumption("other", text))
    draft.add_fixes(
        Instants(np.where(counted_s >= _FIRST_DATED_S, counted_s + _EPOCH_S, np.nan), _offsets_min(messages)),
        from_semicircles(lat),
        from_semicircles(lon),
        accuracy_m=np.where(virtual, np.inf, accuracy_m),
        mode=mode,
    )
    return [draft]


def _messages(document: Document) -> _Messages:
    import fitdecode

    messages: _Messages = defaultdict(list)
    try:
        with document.open() as stream:
            checks = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
            for frame in fitdecode.FitReader(stream, processor=None, **checks):
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in _FIELDS:
                    messages[frame.name].append(
                        tuple(frame.get_value(key, fallback=None) for key in _FIELDS[frame.name])
                    )
                    check_count(len(messages[frame.name]))
    except fitdecode.FitEOFError:
        raise cut_off("its FIT data stops before the end") from None
    except fitdecode.FitError:
        raise damaged("its FIT data fails its check") from None
    return messages


def _offsets_min(messages: _Messages) -> Floats:
    """Return each record's UTC offset, from the closing message, which has one moment in UTC and local time."""
    stated_min = [(local_s - utc_s) / 60 for utc_s, local_s in messages["activity"] if utc_s and local_s]
    possible = len(set(stated_min)) == 1 and abs(stated_min[0]) <= MAX_OFFSET_MIN
    return np.full(len(messages["record"]), round(stated_min[0] / 15) * 15 if possible else np.nan, float)
