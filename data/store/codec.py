"""Serialise a recording: its columns as a compressed NumPy archive, and the rest as JSON. Nothing is pickled."""

import io
import json
import zipfile
from dataclasses import asdict, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...analytics.arrays import Floats, Ints
from ...analytics.places.track import Fixes, StatedTrip, StatedVisit, Tag, Track, TrackReport, TravelMode
from ...analytics.readings import Readings
from ...analytics.recording import Assumption, Identity, Logbook, Recording, Skipped
from ...analytics.units import Unit
from ..readers.options import ColumnMapping, ReadOptions
from .damage import DamagedError, decoding


def pack_columns(recording: Recording) -> bytes:
    readings, logbook, archive = recording.readings, recording.logbook, io.BytesIO()
    text_json = json.dumps({"kind": logbook.kind.tolist(), "text": logbook.text.tolist()})
    np.savez_compressed(
        archive,
        clock_steps_s=np.diff(readings.clock_s, prepend=0),
        glucose_mgdl=readings.glucose_mgdl,
        utc_offset_min=readings.utc_offset_min,
        interval_min=readings.interval_min,
        flags=readings.flags,
        log_time=logbook.time,
        log_amount=logbook.amount,
        log_minutes=logbook.minutes,
        log_words=np.frombuffer(text_json.encode(), np.uint8),
    )
    return archive.getvalue()


def pack_report(recording: Recording) -> dict[str, Any]:
    return {
        "id": recording.id,
        "source": recording.source,
        "unit": recording.unit,
        "identity": asdict(recording.identity),
        "format_name": recording.format_name,
        "devices": recording.devices,
        "assumptions": [asdict(assumption) for assumption in recording.assumptions],
        "skipped": [asdict(skipped) for skipped in recording.skipped],
        "real_dates": recording.real_dates,
        "reader_version": recording.reader_version,
        "reads_differently": recording.reads_differently,
    }


def unpack(report: dict[str, Any], columns: bytes | None) -> Recording:
    """Rebuild a recording. Without `columns` it has no readings or logbook, but keeps its identity."""
    readings, logbook = _unpack_columns(columns) if columns is not None else (Readings.of([], []), Logbook.of([], []))
    return Recording(
        id=report["id"],
        source=report["source"],
        unit=Unit(report["unit"]) if report["unit"] else None,
        readings=readings,
        logbook=logbook,
        identity=unpack_identity(report),
        format_name=report["format_name"],
        devices=tuple(report["devices"]),
        assumptions=tuple(Assumption(**assumption) for assumption in report["assumptions"]),
        skipped=tuple(Skipped(**skipped) for skipped in report["skipped"]),
        real_dates=report["real_dates"],
        reader_version=report.get("reader_version", 1),
        reads_differently=report.get("reads_differently", False),
    )


def unpack_identity(report: dict[str, Any]) -> Identity:
    identity = report["identity"]
    return Identity(identity["name"], identity["birth_date"], tuple(identity["serials"]))


def holds_other_glucose(damaged_columns: bytes, recording: Recording) -> bool:
    """Whether a damaged archive is known to have held other glucose values than this recording's."""
    try:
        with decoding():
            stored_crc = _open(damaged_columns).getinfo("glucose_mgdl.npy").CRC
    except DamagedError:
        stored_crc = None
    crc = _open(pack_columns(recording)).getinfo("glucose_mgdl.npy").CRC
    # A zip has each checksum twice, and the damage may be in one of them.
    return stored_crc is not None and crc.to_bytes(4, "little") not in damaged_columns


def _open(columns: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(columns))


def _column(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(f"{name}.npy") as member:
        column = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # The checksum is tested only at the member's end, which a damaged header may not reach.
            raise ValueError("The column is longer than its header says.")
    return column


def _unpack_columns(columns: bytes) -> tuple[Readings, Logbook]:
    with _open(columns) as archive:
        text_columns = json.loads(_column(archive, "log_words").tobytes())
        readings = Readings(
            time=np.cumsum(_column(archive, "clock_steps_s")).astype("datetime64[s]"),
            glucose_mgdl=_column(archive, "glucose_mgdl"),
            utc_offset_min=_column(archive, "utc_offset_min"),
            interval_min=_column(archive, "interval_min"),
            flags=_column(archive, "flags"),
        )
        text = np.array(text_columns["text"], dtype=object)
        time, amount = _column(archive, "log_time"), _column(archive, "log_amount")
        minutes = _column(archive, "log_minutes") if "log_minutes.npy" in archive.namelist() else np.nan
        return readings, Logbook.of(time, text_columns["kind"], amount, text, minutes)


class PackedTrace:
    """An import's readings as an `overlap.Trace`. Only the columns that are asked for are unpacked."""

    def __init__(self, columns: bytes) -> None:
        self._columns = columns

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return _open(self._columns)

    def _read(self, name: str) -> Any:
        with decoding():
            return _column(self._archive, name)

    @cached_property
    def clock_s(self) -> Ints:
        return np.cumsum(self._read("clock_steps_s"))

    @cached_property
    def glucose_mgdl(self) -> Floats:
        return self._read("glucose_mgdl")

    @cached_property
    def _offset_min(self) -> Floats:
        return self._read("utc_offset_min")

    @property
    def zone_known(self) -> bool:
        return not np.isnan(self._offset_min).any()

    @cached_property
    def elapsed_s(self) -> Ints:
        """Unix time in seconds. Valid only if `zone_known`."""
        return self.clock_s - (self._offset_min * 60).astype(np.int64)


def pack_track(track: Track) -> bytes:
    archive = io.BytesIO()
    metadata_json = json.dumps(
        {
            "clock_times": track.clock_times,
            "visits": [asdict(visit) for visit in track.visits],
            "trips": [asdict(trip) for trip in track.trips],
        },
        default=lambda number: number.item(),
    )
    np.savez_compressed(archive, words=np.frombuffer(metadata_json.encode(), np.uint8), **vars(track.fixes))
    return archive.getvalue()


def unpack_track(columns: bytes) -> Track:
    with _open(columns) as archive:
        metadata = json.loads(_column(archive, "words").tobytes())
        fixes = Fixes(**{field.name: _column(archive, field.name) for field in fields(Fixes)})
    return Track(
        fixes,
        tuple(StatedVisit(**visit | {"tag": visit["tag"] and Tag(visit["tag"])}) for visit in metadata["visits"]),
        tuple(StatedTrip(**trip | {"mode": TravelMode(trip["mode"])}) for trip in metadata["trips"]),
        clock_times=metadata["clock_times"],
    )


def unpack_track_report(report: dict[str, Any]) -> TrackReport:
    return TrackReport(
        format_name=report["format_name"],
        fixes=report["fixes"],
        visits=report["visits"],
        extent_s=report["extent_s"] and tuple(report["extent_s"]),
        assumptions=tuple(Assumption(**assumption) for assumption in report["assumptions"]),
        skipped=tuple(Skipped(**skipped) for skipped in report["skipped"]),
    )


def unpack_options(options: dict[str, Any]) -> ReadOptions:
    return ReadOptions(
        zone=options.get("zone"),
        date_order=options.get("date_order"),
        unit=Unit(options["unit"]) if options.get("unit") else None,
        columns=ColumnMapping(**options["columns"]) if options.get("columns") else None,
    )
