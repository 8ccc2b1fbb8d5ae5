"""A person's forecast, and personalising it."""

from ..analytics.events.learning import Progress
from .workspace import Workspace


def personalise(workspace: Workspace, person_id: str, progress: Progress) -> str:
    raise NotImplementedError
