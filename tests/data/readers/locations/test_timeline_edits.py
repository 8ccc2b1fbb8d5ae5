"""The positions that a recent Takeout keeps among the Timeline's edits."""

import json

from export_checks import skipped


def test_the_positions_among_timeline_edits_are_fixes(read):
    point = {"latE7": 481_000_000, "lngE7": -115_000_000}
    position = {"point": point, "accuracyMm": 12_000, "timestamp": "2024-05-20T12:00:00Z"}
    edits = [{"placeAggregates": {}}, {"deviceId": "1", "rawSignal": {"signal": {"position": position}}}]

    track = read(json.dumps({"timelineEdits": edits}))

    fixes = track.fixes
    assert (fixes.time_s.tolist(), fixes.lat.tolist(), fixes.lon.tolist()) == ([1_716_206_400], [48.1], [-11.5])
    assert (fixes.accuracy_m.tolist(), skipped(track, "edits")) == ([12], 1)
