"""One module a format. Each has `read(document)`, which returns a draft, or None if the content is not its own."""

from collections.abc import Callable

from ..document import Document
from ..draft import Draft
from . import (
    apple_health,
    dexcom,
    diasend,
    glooko,
    jaeb,
    libre,
    medtronic,
    nightscout,
    ohio,
    own_tables,
    tandem,
    tidepool,
    xdrip,
)

# Plain tables are not listed: `generic` takes whatever no vendor claims.
VENDOR_READERS: tuple[Callable[[Document], Draft | None], ...] = (
    own_tables.read,
    diasend.read,
    *(
        module.read
        for module in (dexcom, libre, medtronic, tidepool, nightscout, glooko, tandem, xdrip, jaeb, apple_health, ohio)
    ),
)
