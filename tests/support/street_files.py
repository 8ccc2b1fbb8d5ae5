"""Write a tiny PMTiles file for the whole world, in which every tile is land with one road across it."""

import gzip
import json
import struct


def pmtiles(*, version=3, tile_type=1, compression=2, layers=("earth", "roads")):
    land = _layer("earth", 3, [9, 0, 0, 26, 8192, 0, 0, 8192, 8191, 0, 15])
    road = _layer("roads", 2, [9, 0, 4096, 10, 8192, 0])
    tile = gzip.compress(land + road)
    directory = gzip.compress(_varints([1, 0, 5, len(tile), 1]))  # One entry, for the five tiles of zooms 0 and 1.
    metadata = gzip.compress(json.dumps({"vector_layers": [{"id": name} for name in layers]}).encode())
    tile_at = 127 + len(directory) + len(metadata)
    sections = (127, len(directory), 127 + len(directory), len(metadata), tile_at, 0, tile_at, len(tile))
    header = struct.pack("<7sB11Q6B", b"PMTiles", version, *sections, 5, 1, 1, 1, 2, compression, tile_type, 0, 1)
    bounds = struct.pack("<4iB2i", *(degrees * 10**7 for degrees in (-10, -20, 30, 40)), 0, 0, 0)
    return header + bounds + directory + metadata + tile


def _layer(name, shape, commands):
    feature = _varints([3 << 3, shape]) + _field(4, _varints(commands))
    return _field(3, _varints([15 << 3, 2]) + _field(1, name.encode()) + _field(2, feature) + _varints([5 << 3, 4096]))


def _field(number, content):
    return _varints([number << 3 | 2, len(content)]) + content


def _varints(numbers):
    encoded = bytearray()
    for number in numbers:
        while number > 127:
            encoded.append(number & 127 | 128)
            number >>= 7
        encoded.append(number)
    return bytes(encoded)
