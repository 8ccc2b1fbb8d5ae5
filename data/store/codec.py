"""Serialise a recording: its columns as a compressed NumPy archive, and the rest as JSON. Nothing is pickled."""

import io
import json
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from ...analytics.arrays import Floats, Ints
from ...analytics.places.track import Fixes, StatedTrip, StatedVisit, Tag, Track, TravelMode
from ...analytics.readings import Readings
from ...analytics.recording import Assumption, Identity, Logbook, Recording, Skipped
from ...analytics.units import Unit
from ..readers.options import ColumnMapping, ReadOptions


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
    }


def unpack(report: dict[str, Any], columns: bytes | None) -> Recording:
    """Rebuild a recording. Without `columns` it has no readings or logbook, but keeps its identity."""
    readings, logbook = _unpack_columns(columns) if columns else (Readings.of([], []), Logbook.of([], []))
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
    )


def unpack_identity(report: dict[str, Any]) -> Identity:
    identity = report["identity"]
    return Identity(identity["name"], identity["birth_date"], tuple(identity["serials"]))


def _unpack_columns(columns: bytes) -> tuple[Readings, Logbook]:
    with np.load(io.BytesIO(columns), allow_pickle=False) as archive:
        text_columns = json.loads(archive["log_words"].tobytes())
        readings = Readings(
            time=np.cumsum(archive["clock_steps_s"]).astype("datetime64[s]"),
            glucose_mgdl=archive["glucose_mgdl"],
            utc_offset_min=archive["utc_offset_min"],
            interval_min=archive["interval_min"],
            flags=archive["flags"],
        )
        text = np.array(text_columns["text"], dtype=object)
        return readings, Logbook.of(archive["log_time"], text_columns["kind"], archive["log_amount"], text)


class PackedTrace:
    """An import's readings as an `overlap.Trace`. Only the columns that are asked for are unpacked."""

    def __init__(self, columns: bytes) -> None:
        self._archive = np.load(io.BytesIO(columns), allow_pickle=False)

    @cached_property
    def clock_s(self) -> Ints:
        return np.cumsum(self._archive["clock_steps_s"])

    @cached_property
    def glucose_mgdl(self) -> Floats:
        return self._archive["glucose_mgdl"]

    @cached_property
    def _offset_min(self) -> Floats:
        return self._archive["utc_offset_min"]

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
    with np.load(io.BytesIO(columns), allow_pickle=False) as archive:
        metadata = json.loads(archive["words"].tobytes())
        fixes = Fixes(**{name: archive[name] for name in archive if name != "words"})
    return Track(
        fixes,
        tuple(StatedVisit(**visit | {"tag": visit["tag"] and Tag(visit["tag"])}) for visit in metadata["visits"]),
        tuple(StatedTrip(**trip | {"mode": TravelMode(trip["mode"])}) for trip in metadata["trips"]),
        clock_times=metadata["clock_times"],
    )


def unpack_options(options: dict[str, Any]) -> ReadOptions:
    return ReadOptions(
        zone=options.get("zone"),
        date_order=options.get("date_order"),
        unit=Unit(options["unit"]) if options.get("unit") else None,
        columns=ColumnMapping(**options["columns"]) if options.get("columns") else None,
    )
