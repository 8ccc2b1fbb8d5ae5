"""Work that runs in a process of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import diskcache
import multiprocess
from dash import DiskcacheManager

from ..analytics.errors import GlucoscopeError
from ..analytics.events.learning import Progress
from .forecasting import personalise
from .reviewing import learn_own_patterns
from .settings import Settings
from .workspace import Workspace


@dataclass(frozen=True)
class Job:
    title: str
    page: str  # Drawn again when the job ends.
    run: Callable[[Workspace, str, Progress], str]  # Takes a person's id, and returns a message.


JOBS = {
    "patterns": Job("Learning patterns", "/events", learn_own_patterns),
    "personalise": Job("Personalising the forecast", "/forecast", personalise),
}


def job_manager(data_dir: Path) -> DiskcacheManager:
    """The cache carries progress and short messages only. Results go to the store, and so outlive the page."""
    # A forked job hangs once its worker has run multi-threaded numerical code.
    multiprocess.set_start_method("spawn", force=True)
    return DiskcacheManager(diskcache.Cache(data_dir / "cache"))


def run_job(settings: Settings, user: str, kind: str, person_id: str, progress: Progress) -> str:
    """Do a job to its end, and return what to tell the user."""
    try:
        return JOBS[kind].run(Workspace(settings, user), person_id, progress)
    except GlucoscopeError as error:
        return str(error)
