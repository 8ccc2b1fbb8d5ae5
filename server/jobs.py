"""Work that runs in a process of its own."""

from pathlib import Path

import diskcache
import multiprocess
from dash import DiskcacheManager

from ..analytics.events.learning import Progress, learn_patterns
from ..analytics.events.patterns import event_shapes
from ..data.store import people
from .settings import Settings
from .workspace import Workspace

_SEED = 0


def job_manager(data_dir: Path) -> DiskcacheManager:
    """The cache carries progress and short messages only. Results go to the store, and so outlive the page."""
    # A forked job hangs once its worker has run multi-threaded numerical code.
    multiprocess.set_start_method("spawn", force=True)
    return DiskcacheManager(diskcache.Cache(data_dir / "cache"))


def learn_own_patterns(settings: Settings, user: str, person_id: str, progress: Progress) -> None:
    workspace = Workspace(settings, user)
    analysis = workspace.record(person_id).analysis
    whole = [event for event in analysis.events if not event.cut_by_gap]
    patterns = learn_patterns(event_shapes(analysis.readings, whole), seed=_SEED, progress=progress)
    with workspace.writing() as session:
        people.set_patterns(session, person_id, patterns)
