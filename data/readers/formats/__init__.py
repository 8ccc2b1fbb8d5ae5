"""One module a format. Each has `read(document)`, which returns a draft, or None if the content is not its own."""

from collections.abc import Callable

from ..document import Document
from ..draft import Draft
from . import (
    app_databases,
    apple_health,
    camaps,
    dexcom,
    diasend,
    glimp,
    glooko,
    glucometerutils,
    jaeb,
    juggluco,
    libre,
    medtronic,
    mylife,
    mysugr,
    nightscout,
    nutrisense,
    ohio,
    own_tables,
    tandem,
    tidepool,
    xdrip,
    yourloops,
)

# Plain tables are not listed: `generic` takes whatever no vendor claims.
VENDOR_READERS: tuple[Callable[[Document], Draft | None], ...] = (
    app_databases.read,
    camaps.read,  # It is not a table, so it comes before any reader that splits the text into cells.
    own_tables.read,
    juggluco.read,
    nutrisense.read,
    *(module.read for module in (diasend, yourloops, mysugr, mylife, glimp, glucometerutils)),
    *(
        module.read
        for module in (dexcom, libre, medtronic, tidepool, nightscout, glooko, tandem, xdrip, jaeb, apple_health, ohio)
    ),
)
