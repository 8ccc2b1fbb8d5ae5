"""Reports from continuous glucose monitor exports. `__all__` is the whole public API; the rest is internal."""

from .analytics.errors import GlucoscopeError
from .analytics.recording import Recording
from .api.change import change
from .api.compare import compare
from .api.findings import findings
from .api.forecast import forecast
from .api.glucose import find_events, summarize
from .api.inputs import read
from .api.places import find_places
from .api.report import report
from .api.therapy import therapy

__all__ = [
    "GlucoscopeError",
    "Recording",
    "change",
    "compare",
    "find_events",
    "find_places",
    "findings",
    "forecast",
    "read",
    "report",
    "summarize",
    "therapy",
]
