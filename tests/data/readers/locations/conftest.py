import json

import pytest

from glucoscope.data.readers import ReadOptions, read_tracks


@pytest.fixture
def save(tmp_path):
    """Write bytes, text or JSON to a file whose name says nothing about its format."""

    def write(content):
        text = content if isinstance(content, str | bytes) else json.dumps(content, ensure_ascii=False)
        path = tmp_path / "upload"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write


@pytest.fixture
def read_all(save):
    return lambda content, **options: read_tracks(save(content), ReadOptions(**options))


@pytest.fixture
def read(read_all):
    def read_one(content, **options):
        (track,) = read_all(content, **options)
        return track

    return read_one
