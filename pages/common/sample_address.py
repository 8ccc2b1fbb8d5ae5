"""Addresses that work for every visitor to the demo, although each has their own copy of the simulated patients.

Such an address names the sample and its last day beside the id. Only the reader's own records are ever looked up.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from ...analytics.analysis import Analysis
from ...data.store import people
from ...services.demo import Sample
from ...services.workspace import Workspace
from .view import REPLAY_BEFORE_LOW, Address

_SAMPLE_PARAMS = {"person": "sample", "with": "with_sample"}
_LAST_DAY = "sample_to"
_SAME_NIGHT = timedelta(hours=4)


def shareable(params: Mapping[str, str], samples: Mapping[str, Sample]) -> dict[str, str]:
    """Return the parameters, and those by which another visitor finds their own copies."""
    added = {key: samples[params[name]].key for name, key in _SAMPLE_PARAMS.items() if params.get(name) in samples}
    if (sample := samples.get(params.get("person", ""))) and sample.last_day:
        added[_LAST_DAY] = sample.last_day.isoformat()
    return {**params, **added}


def for_own_copy(workspace: Workspace, address: Address, samples: Mapping[str, Sample]) -> Address:
    """Return the address of the same view in this visitor's copies. Dates keep their distance from the record's end."""
    if not samples:
        return address
    params, own_ids = dict(address.params), {sample.key: person_id for person_id, sample in samples.items()}
    params.pop(_LAST_DAY, None)
    with workspace.reading() as session:
        names = people.names(session)
    for name, key in _SAMPLE_PARAMS.items():
        if (own_id := own_ids.get(params.pop(key, ""))) and params.get(name) not in names:
            params[name] = own_id
    own, their_last_day = samples.get(params.get("person", "")), address.date(_LAST_DAY)
    if own and own.last_day and their_last_day and own.last_day != their_last_day:
        params = {name: _moved(value, own.last_day - their_last_day) for name, value in params.items()}
        params = _on_nearest_moments(params, workspace.record(params["person"]).analysis)
    return replace(address, params=params)


def _moved(value: str, by: timedelta) -> str:
    """Move a value that is a date, or begins with one. Leave any other as it is."""
    with suppress(ValueError, OverflowError):
        if (day := date.fromisoformat(value[:10])).isoformat() == value[:10]:
            return f"{day + by}{value[10:]}"
    return value


def _on_nearest_moments(params: Mapping[str, str], analysis: Analysis) -> dict[str, str]:
    """Each day's simulation has its lows and events at other times, so open the nearest."""
    moved, lows = dict(params), [low.span.start for low in analysis.lows]
    for name, starts in (("low", lows), ("event", [event.span.start for event in analysis.events])):
        if start := _nearest(starts, params.get(name, ""), timedelta.max):
            moved |= {name: start.isoformat()} | {key: str(start.date()) for key in ("day", "week") if key in params}
    if start := _nearest(lows, params.get("at", ""), _SAME_NIGHT):
        moved["at"] = (start - REPLAY_BEFORE_LOW).isoformat()
    return moved


def _nearest(moments: Sequence[datetime], text: str, within: timedelta) -> datetime | None:
    with suppress(ValueError):
        wanted = datetime.fromisoformat(text).replace(tzinfo=None)
        return min((one for one in moments if abs(one - wanted) <= within), key=lambda one: abs(one - wanted))
    return None
