"""Check a PMTiles file of streets, and read what the map must know of it. The browser reads the tiles.

The format: https://github.com/protomaps/PMTiles/blob/main/spec/v3/spec.md
"""

import gzip
import json
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

from ..analytics.errors import GlucoscopeError

_MAGIC = b"PMTiles"
_HEADER = struct.Struct("<7sB8Q25x3BxB4i9x")
_VERSION, _UNCOMPRESSED, _GZIP, _VECTOR_TILES = 3, 1, 2, 1
_DRAWN_LAYERS = {"earth", "roads"}  # Other schemas have `water` too, so that layer tells nothing.


@dataclass(frozen=True)
class StreetFile:
    path: Path
    max_zoom: int
    bounds: tuple[float, ...]  # West, south, east and north.

    @classmethod
    def open(cls, path: Path) -> "StreetFile":
        """Raise a `GlucoscopeError` that says why, if the map could not draw the file."""
        try:
            return cls._read(path)
        except OSError as error:
            raise GlucoscopeError(f"{path} cannot be read: {error.strerror}.") from None

    @classmethod
    def _read(cls, path: Path) -> "StreetFile":
        with path.open("rb") as file:
            header = file.read(_HEADER.size)
            if len(header) < _HEADER.size or not header.startswith(_MAGIC):
                raise GlucoscopeError(f"{path} is not a PMTiles file.")
            values = _HEADER.unpack(header)
            version, offsets, lengths = values[1], values[2:10:2], values[3:10:2]
            index_compression, tile_compression, tile_type, max_zoom, *bounds = values[10:]
            if version != _VERSION:
                raise GlucoscopeError(f"{path} is not PMTiles version 3. Convert it with `pmtiles convert`.")
            if tile_type != _VECTOR_TILES:
                raise GlucoscopeError(f"{path} does not hold vector tiles (MVT).")
            if not {index_compression, tile_compression} <= {_UNCOMPRESSED, _GZIP}:
                raise GlucoscopeError(f"{path} must be compressed with gzip, or not at all.")
            if max(map(sum, zip(offsets, lengths, strict=True))) > path.stat().st_size:
                raise GlucoscopeError(f"{path} is cut short. Copy or download it again.")
            file.seek(offsets[1])
            metadata = file.read(lengths[1])
        try:
            described = json.loads(gzip.decompress(metadata) if index_compression == _GZIP else metadata)
            layers = {layer["id"] for layer in described["vector_layers"]}
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            raise GlucoscopeError(f"{path} is damaged: its list of layers cannot be read.") from None
        if not layers & _DRAWN_LAYERS:
            raise GlucoscopeError(f'{path} is not a Protomaps base map: it has no layer "roads" or "earth".')
        return cls(path, max_zoom, tuple(value / 1e7 for value in bounds))
