"""A user's display preferences."""

from ..analytics.units import Unit
from ..data.store import preferences
from .workspace import Workspace


def set_unit(workspace: Workspace, unit: Unit) -> None:
    with workspace.writing() as session:
        preferences.set_unit(session, unit)


def set_street_tiles(workspace: Workspace, *, shown: bool) -> None:
    with workspace.writing() as session:
        preferences.set_street_tiles(session, shown)
