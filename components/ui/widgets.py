"""The Python side of the few components that are written in `assets/*.js`."""

from typing import Any, ClassVar

from dash.development.base_component import Component


class _Widget(Component):
    """Declares the attributes that Dash requires of a custom component, as its generator would with a build step."""

    _namespace = "glucoscope"
    _children_props: ClassVar[list[str]] = []  # type: ignore[misc]
    props: ClassVar[tuple[str, ...]]

    def __init__(self, **props: Any) -> None:
        self._type = type(self).__name__
        self._prop_names = self.available_properties = ["id", *self.props]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(**props)


class Router(_Widget):
    """Reports `location`, follows `go`, and learns from `drawn` that a page is ready."""

    props = ("location", "go", "drawn")


class Chart(_Widget):
    """Draws a Plotly `figure` in the current theme, and reports clicks. Make one with `charts.chart`."""

    props = ("figure", "config", "clickData", "clickAnnotationData")


class OverlayChart(_Widget):
    """Draws `days`, `others` and `median`: paths in minutes and mg/dL."""

    props = ("days", "others", "median", "box", "xTicks", "yTicks", "target", "words")


class ThemeSwitch(_Widget):
    props = ()


class DropZone(_Widget):
    """Uploads to `url`, then reports a `batch` of file names, each with a token or an error."""

    props = ("url", "maxBytes", "tooLarge", "title", "hint", "reading", "batch")


class Markup(_Widget):
    """Draws a `tree` of elements; see static_html.py."""

    props = ("tree",)


class SortableTable(_Widget):
    props = ("columns", "rows", "firstRows", "label")


class PatientList(_Widget):
    props = ("rows", "colours", "flagStyles")


class CopyButton(_Widget):
    props = ("text", "label")


class Redraw(_Widget):
    """Redraws the page every `seconds` while its tab is visible."""

    props = ("seconds",)


class Freshness(_Widget):
    """Draws the tree `fresh` while a reading is young enough and `stale` after that, and asks for newer ones."""

    props = ("ageS", "freshForS", "drawn", "fresh", "stale")
