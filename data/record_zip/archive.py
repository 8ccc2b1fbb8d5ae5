"""Write and read a person's whole record as a zip. Anyone can make such a zip, so all its content is validated."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import IO

import numpy as np
import safetensors.numpy
from pydantic import TypeAdapter, ValidationError

from ...analytics.errors import GlucoscopeError
from ...analytics.places.track import Fixes, StatedTrip, StatedVisit, Track, TravelMode
from ...analytics.recording import EntryKind, Recording
from ...analytics.therapy.pump import settings_history
from ..readers import limits
from ..readers.archives import RECORD_MANIFEST, record_folder, unpacking
from ..readers.errors import UnreadableFileError, damaged, past_limit
from ..store import codec
from .manifest import EARLIEST, LATEST, VERSION, ImportEntry, Manifest, require

_WEIGHTS = "forecaster.safetensors"
_MAX_MINUTES = 400 * 366 * 24 * 60
_MAX_SMALL_BYTES = 50 * 10**6  # Of the manifest, and of the weights.


@dataclass(frozen=True, eq=False)
class WholeRecord:
    """A record without its originals, which may not fit in memory. The lists parallel `manifest.imports`."""

    manifest: Manifest
    recordings: list[Recording]
    tracks: list[Track | None]
    weights: bytes | None

    def members(self) -> Iterator[tuple[str, bytes]]:
        """Yield the binary files of the zip, by name."""
        for number, (recording, track) in enumerate(zip(self.recordings, self.tracks, strict=True)):
            yield f"imports/{number}.npz", codec.pack_columns(recording)
            if track:
                yield f"tracks/{number}.npz", codec.pack_track(track)
        if self.weights:
            yield _WEIGHTS, self.weights


def original_member(manifest: Manifest, number: int) -> str:
    """Return an original's path in the zip. It keeps only a simple extension, so that any system can unpack it."""
    extension = re.search(r"\.[A-Za-z0-9]{1,8}\Z", manifest.files[number].name)
    return f"originals/{number}{extension[0] if extension else ''}"


def write_record(archive: zipfile.ZipFile, record: WholeRecord) -> None:
    archive.writestr(RECORD_MANIFEST, record.manifest.model_dump_json(indent=1))
    for name, content in record.members():
        archive.writestr(name, content, zipfile.ZIP_STORED)


class RecordZip:
    def __init__(self, archive: zipfile.ZipFile, *, max_unpacked_bytes: int = limits.MAX_UNPACKED_BYTES) -> None:
        self._archive, self._folder = archive, record_folder(archive) or ""
        self._remaining_bytes = self._max_bytes = max_unpacked_bytes
        self._count_unpacked_size(archive)

    def person(self) -> WholeRecord:
        manifest = self._manifest()
        imports = list(enumerate(manifest.imports))
        return WholeRecord(
            manifest,
            [self._recording(f"imports/{number}.npz", entry) for number, entry in imports],
            [self._track(f"tracks/{number}.npz", entry) for number, entry in imports],
            self._weights() if manifest.forecaster and manifest.forecaster.has_weights else None,
        )

    @contextmanager
    def open(self, name: str, max_bytes: int = limits.MAX_FILE_BYTES) -> Iterator[IO[bytes]]:
        try:
            member = self._archive.getinfo(self._folder + name)
        except KeyError:
            raise damaged(f"{name} is missing from the zip") from None
        if member.file_size > max_bytes:
            raise past_limit(f"{limits.size_text(max_bytes)} for {name}")
        if member.flag_bits & 1:
            raise UnreadableFileError("This zip is protected by a password. Export the record again.")
        with unpacking(), self._archive.open(member) as stream:
            yield stream

    def _read(self, name: str, max_bytes: int) -> bytes:
        with self.open(name, max_bytes) as stream:
            return stream.read()

    def _count_unpacked_size(self, archive: zipfile.ZipFile) -> None:
        self._remaining_bytes -= sum(member.file_size for member in archive.infolist())
        if self._remaining_bytes < 0:
            raise past_limit(f"{limits.size_text(self._max_bytes)} once unpacked")

    def _manifest(self) -> Manifest:
        text = self._read(RECORD_MANIFEST, _MAX_SMALL_BYTES)
        with _validating(RECORD_MANIFEST):
            if json.loads(text)["version"] > VERSION:
                raise UnreadableFileError("This record was exported by a newer Glucoscope. Upgrade to open it.")
            manifest = Manifest.model_validate_json(text)
            json.dumps(manifest.forecaster and manifest.forecaster.outcome, allow_nan=False)
            # An earlier version lacks only fields with defaults, so it equals today's export of the same record.
            return manifest.model_copy(update={"version": VERSION})

    def _columns(self, name: str) -> bytes:
        """Return a NumPy archive, which is a zip itself, once it is known to fit in memory."""
        content = self._read(name, limits.MAX_TABLE_BYTES)
        inner = zipfile.ZipFile(io.BytesIO(content))
        self._count_unpacked_size(inner)
        require(sum(member.file_size for member in inner.infolist()) <= limits.MAX_TABLE_BYTES)
        return content

    def _recording(self, name: str, entry: ImportEntry) -> Recording:
        with _validating(name):
            recording = codec.unpack(entry.recording.model_dump(), self._columns(name))
            readings, logbook = recording.readings, recording.logbook
            measures = (readings.glucose_mgdl, readings.utc_offset_min, readings.interval_min)
            require(all(column.shape == (len(readings),) for column in (readings.time, readings.flags, *measures)))
            require(all(column.dtype == float for column in measures) and readings.flags.dtype == np.uint8)
            require(_between(readings.glucose_mgdl, 1, 1000) and _between(readings.interval_min, 1, 60))
            require(_are_offsets(readings.utc_offset_min) and _are_times(readings.time) and _are_times(logbook.time))
            require(logbook.time.ndim == 1 and set(logbook.kind) <= set(EntryKind))
            require(not np.isinf(logbook.amount).any() and _between(np.nan_to_num(logbook.minutes), 0, _MAX_MINUTES))
            settings_history(logbook)
            "".join(logbook.text).encode()
            return recording

    def _track(self, name: str, entry: ImportEntry) -> Track | None:
        if entry.track is None:
            return None
        with _validating(name):
            track = codec.unpack_track(self._columns(name))
            fixes = Fixes.of(**vars(track.fixes))
            visits = TypeAdapter(tuple[StatedVisit, ...]).validate_python(map(asdict, track.visits))
            trips = TypeAdapter(tuple[StatedTrip, ...]).validate_python(map(asdict, track.trips))
            spans: list[StatedVisit | StatedTrip] = [*visits, *trips]
            require(fixes.time_s.ndim == 1 and _between(fixes.mode, 0, max(TravelMode)))
            require(_between(np.r_[fixes.lat, [visit.lat for visit in visits]], -90, 90))
            require(_between(np.r_[fixes.lon, [visit.lon for visit in visits]], -180, 180))
            require(_are_offsets(np.r_[fixes.utc_offset_min, [visit.utc_offset_min or 0 for visit in visits]]))
            require(all(span.start_s <= span.end_s for span in spans))
            ends_s = np.array([end for span in spans for end in (span.start_s, span.end_s)], np.int64)
            require(_are_times(np.r_[fixes.time_s, ends_s].astype("datetime64[s]")))
            checked = Track(fixes, visits, trips, clock_times=bool(track.clock_times))
            return replace(checked, **dict(entry.track))

    def _weights(self) -> bytes:
        content = self._read(_WEIGHTS, _MAX_SMALL_BYTES)
        with _validating(_WEIGHTS):
            require(all(np.isfinite(tensor).all() for tensor in safetensors.numpy.load(content).values()))
        return content


@contextmanager
def _validating(name: str) -> Iterator[None]:
    """Report any unexpected error as damage to the zip member `name`."""
    try:
        yield
    except GlucoscopeError:
        raise
    except ValidationError as error:
        field = next(iter(error.errors()[0]["loc"]), "")
        where = f"“{field}” in {name}" if field in Manifest.model_fields else name
        raise damaged(f"{where} is not as Glucoscope writes it") from None
    except Exception:
        raise damaged(f"{name} is not as Glucoscope writes it") from None


def _between(values: np.ndarray, minimum: float, maximum: float) -> bool:
    return bool(np.all((values >= minimum) & (values <= maximum)))


def _are_offsets(offset_min: np.ndarray) -> bool:
    return not np.any(np.abs(offset_min) >= 24 * 60)


def _are_times(times: np.ndarray) -> bool:
    return bool(np.all((times > np.datetime64(EARLIEST, "s")) & (times < np.datetime64(LATEST, "s"))))
