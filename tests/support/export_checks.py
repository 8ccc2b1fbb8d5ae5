"""Reading bytes as a file, and looking at the result."""

import tempfile
from pathlib import Path

import numpy as np

from glucoscope.data.readers import ReadOptions, read_file


def read_all(content, *, remembered=None, **options):
    """The name has no extension, so only the content can tell the format."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options), remembered=remembered)


def read_one(content, **options):
    (recording,) = read_all(content, **options)
    return recording


def pairs(recording):
    return list(zip(recording.readings.time.tolist(), recording.readings.glucose_mgdl.tolist(), strict=True))


def entries(recording):
    logbook = recording.logbook
    amounts = [None if np.isnan(amount) else amount for amount in logbook.amount.tolist()]
    return sorted(zip(logbook.kind.tolist(), amounts, strict=True), key=str)


def said(recording, topic):
    return " ".join(note.text for note in recording.assumptions if note.topic == topic)


def skipped(recording, words):
    return sum(skip.rows for skip in recording.skipped if words in skip.reason)
