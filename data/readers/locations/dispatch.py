"""Finding the location content of a file, alone or in a zip."""

from collections.abc import Mapping
from pathlib import Path

from ....analytics.places.track import Track
from ..archives import open_document, unpacking, walk
from ..options import ColumnMapping, ReadOptions
from .assembly import assemble
from .draft import TrackDraft
from .formats import reader_for


def read(path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping]) -> list[Track]:
    drafts: list[TrackDraft] = []
    with unpacking():
        for member in walk(open_document(path)):
            if read_format := reader_for(member):
                drafts += read_format(member, options)
    return assemble(drafts)
