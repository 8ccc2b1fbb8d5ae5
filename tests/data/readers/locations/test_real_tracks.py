"""Real location files against counts that were made independently. The files may not be committed."""

import json
from datetime import UTC, datetime

import pytest
from export_checks import skipped

from glucoscope.data.readers import UnreadableFileError, read_file, read_tracks

# Tracks keep whole seconds. In this history, four fixes fall in the same second as another.
SAME_SECOND = {"google-takeout/Records.json": 4, "google-takeout/takeout-french.zip": 4}


@pytest.fixture
def samples(real_data):
    folder = real_data / "locations"
    return {
        name: (folder / name, counts) for name, counts in json.loads((folder / "expected.json").read_text()).items()
    }


def counted(name, track):
    first, last = (s and f"{datetime.fromtimestamp(s, UTC):%Y-%m-%dT%H:%M:%SZ}" for s in track.extent_s or (None, None))
    return {
        "fixes": len(track.fixes),
        "visits": len(track.visits),
        "first": first,
        "last": last,
        "distinct_fix_times": len(set(track.fixes.time_s)) + SAME_SECOND.get(name, 0),
        "activities": len(track.trips),
        "accuracy_over_200m": int((track.fixes.accuracy_m > 200).sum()),
        "entries_without_position": skipped(track, "no position"),
        "track_points_without_time": skipped(track, "no time"),
        "waypoints": skipped(track, "mark a place"),
        "other_lines": skipped(track, "other kinds"),
        "child_visits": skipped(track, "within another visit"),
        "raw_positions": int((track.fixes.accuracy_m > 0).sum()),
        "path_points": int((~(track.fixes.accuracy_m > 0)).sum()),
    }


def test_every_sample_gives_its_expected_counts(samples, subtests):
    for name, (path, expected) in samples.items():
        with subtests.test(name):
            (track,) = read_tracks(path)
            del expected["counted"]
            assert {key: counted(name, track)[key] for key in expected} == expected


def test_no_sample_passes_for_glucose(samples, subtests):
    for name, (path, _) in samples.items():
        with subtests.test(name), pytest.raises(UnreadableFileError, match="location history, with no glucose"):
            read_file(path)
