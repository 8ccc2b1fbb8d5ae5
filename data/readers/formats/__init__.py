"""One module a format. Each has `read(document)`, which returns a draft, or None if the content is not its own."""

from collections.abc import Callable

from ..document import Document
from ..draft import Draft
from . import dexcom, libre

# Plain tables come last, and are not listed: `generic` takes whatever no vendor claims.
VENDOR_READERS: tuple[Callable[[Document], Draft | None], ...] = (dexcom.read, libre.read)
