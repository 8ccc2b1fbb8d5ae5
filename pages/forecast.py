"""The forecast page."""

from ..components.blocks import Content
from ..data.store import NotFoundError
from .view import View


def layout(view: View) -> list[Content]:
    raise NotFoundError("There is no page at this address.")
