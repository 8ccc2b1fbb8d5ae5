"""Reports from continuous glucose monitor exports. `__all__` is the whole public API; the rest is internal."""

from .analytics.errors import GlucoscopeError
from .analytics.recording import Recording
from .api import find_events, find_places, read, summarize

__all__ = ["GlucoscopeError", "Recording", "find_events", "find_places", "read", "summarize"]
