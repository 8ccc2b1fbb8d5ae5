"""Parse an uploaded file into each person's readings, locations, or both."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...analytics.errors import GlucoscopeError
from ...analytics.places.track import Fixes, Track
from ...analytics.readings import Readings
from ...analytics.recording import ANONYMOUS_ID, Assumption, Recording
from ...analytics.wording import no_readings
from ...data.readers import (
    ColumnMapping,
    LocationHistoryError,
    OpenQuestionError,
    ReadOptions,
    UnreadableFileError,
    only_track,
    read_file,
    read_tracks,
)
from ...data.store.imports import LOCATIONS


@dataclass(frozen=True, eq=False)
class Part:
    """One person's share of a file."""

    recording: Recording
    track: Track | None


def read_parts(path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping]) -> list[Part]:
    try:
        recordings = read_file(path, options, remembered=remembered)
    except LocationHistoryError:
        return [_locations_only(read_tracks(path, options, remembered=remembered))]
    useful = [recording for recording in recordings if len(recording.readings) or len(recording.logbook)]
    try:
        tracks = read_tracks(path, options, remembered=remembered)
    except UnreadableFileError as error:
        tracks = [_empty_track(f"Its location data was not read. {error}")]
    if not useful and any(track.extent_s for track in tracks):
        return [_locations_only(tracks)]
    if not useful:
        raise GlucoscopeError(no_readings(recordings[0].format_name))
    if any(_zone_is_unconfirmed(recording) for recording in useful):
        raise OpenQuestionError("zone", "This file's times are in UTC. In which time zone was the sensor worn?")
    return [Part(recording, _own_track(recording, tracks, alone=len(useful) == 1)) for recording in useful]


def _locations_only(tracks: list[Track]) -> Part:
    track = only_track(tracks)
    if not track.extent_s:
        reason = " ".join(assumption.text for assumption in track.assumptions)
        raise GlucoscopeError(
            reason or f"This is a valid file ({track.format_name}), but it holds no position with a time."
        )
    if _zone_is_unconfirmed(track):
        raise OpenQuestionError(
            "zone", "The times in this file name no zone. In which zone are they? Many apps use UTC."
        )
    return Part(Recording(ANONYMOUS_ID, LOCATIONS, None, Readings.of([], []), format_name=track.format_name), track)


def _zone_is_unconfirmed(parsed: Recording | Track) -> bool:
    return any(assumption.unconfirmed and assumption.topic == "zone" for assumption in parsed.assumptions)


def _own_track(recording: Recording, tracks: list[Track], *, alone: bool) -> Track | None:
    if alone and len(tracks) == 1:
        return tracks[0]
    own = next((track for track in tracks if track.person == recording.id), None)
    return own or (
        _empty_track("The file holds locations, but none that are known to be this person's.") if tracks else None
    )


def _empty_track(reason: str) -> Track:
    """Return a track with only an explanation. Even so, it marks the original as holding coordinates."""
    return Track(Fixes.of([], [], []), assumptions=(Assumption("other", reason),))
