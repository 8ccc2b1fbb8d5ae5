"""Icons. To add one, copy its file into `assets/vendor/icons`."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

from dash import html
from dash.development.base_component import Component

_FOLDER = Path(__file__).parents[2] / "assets" / "vendor" / "icons"
_SAFE_IN_URL = " =/:<>'"


def icon(name: str) -> Component:
    """An icon in the colour and size of the text around it. It is decoration, so a word must go with it."""
    return html.Span(className="icon", style={"--icon": _as_url(name)})


@cache
def _as_url(name: str) -> str:
    drawing = re.sub(r"<!--.*?-->", "", (_FOLDER / f"{name}.svg").read_text(encoding="utf-8"))
    compact = " ".join(drawing.split()).replace('"', "'")
    return f'url("data:image/svg+xml,{quote(compact, safe=_SAFE_IN_URL)}")'
