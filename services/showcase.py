"""The four views that the first page shows, each found in a simulated patient's record."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ..analytics.errors import NotEnoughDataError
from ..analytics.forecast.model import Sensitivity
from ..analytics.forecast.outlook import Concern, Outlook
from ..analytics.metrics.episodes import LowEpisode
from ..analytics.period import Period
from . import forecast
from .demo import open_sample
from .workspace import Record, Workspace

_RECENT_DAYS = 14  # The period on which pages open.
_WARNED_AHEAD = timedelta(minutes=15)

Params = dict[str, str]


@dataclass(frozen=True)
class Scene:
    sample: str
    path: str
    find: Callable[[Workspace, Record], Params] = lambda _workspace, _record: {}


def _recent(record: Record) -> tuple[Period, list[LowEpisode]]:
    """Return the latest days, and their lows with the newest first. A visitor may have excluded them all."""
    period = Period.ending((record.analysis.latest or datetime.now()).date(), _RECENT_DAYS)
    return period, list(reversed(record.analysis.lows_in(period)))


def _last_night_low(_workspace: Workspace, record: Record) -> Params:
    for low in _recent(record)[1]:
        if low.span.start.hour < 6:
            return {"day": low.span.start.date().isoformat(), "low": low.span.start.isoformat()}
    return {}


def _last_warning(workspace: Workspace, record: Record) -> Params:
    period, lows = _recent(record)
    for moment in (low.span.start - _WARNED_AHEAD for low in lows):
        try:
            replay = forecast.replay(workspace, record, period)
            outlook = Outlook.at(replay, replay.row_at(moment), Sensitivity.MEDIUM)
        except NotEnoughDataError:
            continue
        if outlook.concern is Concern.WARNING:
            return {"at": moment.isoformat()}
    return {}


SCENES = {
    "low": Scene("night-lows", "/events", _last_night_low),
    "map": Scene("meal-peaks", "/map"),
    "forecast": Scene("night-lows", "/forecast", _last_warning),
    "change": Scene("changed", "/glucoprint"),
}


def open_scene(workspace: Workspace, scene: Scene, *, last_day: date) -> Params:
    """Return the parameters of a scene's address, simulating its patient if they are not there yet."""
    person_id = open_sample(workspace, scene.sample, last_day=last_day)
    return {"person": person_id, **scene.find(workspace, workspace.record(person_id))}
