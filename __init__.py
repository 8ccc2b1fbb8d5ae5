"""Reports from continuous glucose monitor exports. `__all__` is the whole public API; the rest is internal."""

from .analytics.errors import GlucoscopeError
from .analytics.recording import Recording
from .api.change import change
from .api.compare import compare
from .api.figures import agp_figure, heatmap_figure, trace_figure
from .api.findings import findings
from .api.forecast import forecast
from .api.glucose import find_events, summarize
from .api.inputs import read
from .api.metrics_table import metrics_table
from .api.places import find_places
from .api.report import report
from .api.tables import agp_table, episodes_table, events_table, meals_table
from .api.therapy import therapy

__all__ = [
    "GlucoscopeError",
    "Recording",
    "agp_figure",
    "agp_table",
    "change",
    "compare",
    "episodes_table",
    "events_table",
    "find_events",
    "find_places",
    "findings",
    "forecast",
    "heatmap_figure",
    "meals_table",
    "metrics_table",
    "read",
    "report",
    "summarize",
    "therapy",
    "trace_figure",
]
