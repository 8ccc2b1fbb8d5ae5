"""How fast places are found, beside trackintel: `python benchmarks/places.py`. It needs Linux or macOS."""

import json
import subprocess
import sys
import tempfile
import time
import venv
from datetime import date
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from glucoscope.analytics.places.location_history import LocationHistory
from glucoscope.analytics.places.track import Fixes, Track
from glucoscope.data.demo import PERSONAS, simulate_track

PEER = Path(sys.prefix) / "peers" / "trackintel"
# The same thresholds as ours. Only finding stays and clustering them is timed, on both sides.
PEER_SCRIPT = """
import sys, time, pandas, geopandas, trackintel
table = pandas.read_csv(sys.argv[1], parse_dates=["time"])
points = geopandas.points_from_xy(table.lon, table.lat)
fixes = trackintel.Positionfixes({"user_id": 0, "tracked_at": table.time}, geometry=points, crs="EPSG:4326")
started = time.perf_counter()
_, stays = fixes.generate_staypoints(dist_threshold=100, time_threshold=10, gap_threshold=720)
_, places = stays.generate_locations(epsilon=100, num_samples=1)
print(time.perf_counter() - started, len(places))
"""
# A process started from this large one would be charged with its memory, so a small one stands in between.
MEASURE_SCRIPT = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def simulated_fixes(count: int) -> Fixes:
    return simulate_track(PERSONAS["night-lows"], last_day=date(2025, 1, 1), days=count // 150).fixes[:count]


def iso_times(fixes: Fixes) -> list[str]:
    return np.datetime_as_string(fixes.time_s.astype("datetime64[s]"), timezone="UTC").tolist()


def write_csv(fixes: Fixes, path: Path) -> None:
    pd.DataFrame({"time": iso_times(fixes), "lat": fixes.lat.round(7), "lon": fixes.lon.round(7)}).to_csv(
        path, index=False
    )


def write_takeout(fixes: Fixes, path: Path) -> None:
    records = [
        {"latitudeE7": round(lat * 1e7), "longitudeE7": round(lon * 1e7), "accuracy": 11, "timestamp": when}
        for when, lat, lon in zip(iso_times(fixes), fixes.lat.tolist(), fixes.lon.tolist(), strict=True)
    ]
    path.write_text(json.dumps({"locations": records}, indent=1))


def write_gpx(fixes: Fixes, path: Path) -> None:
    rows = zip(iso_times(fixes), fixes.lat, fixes.lon, strict=True)
    points = "".join(f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><time>{when}</time></trkpt>\n' for when, lat, lon in rows)
    path.write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")


def output_of(*command: object) -> list[float]:
    return [float(word) for word in subprocess.check_output([str(word) for word in command], text=True).split()]


def main() -> None:
    if not PEER.exists():
        venv.create(PEER, with_pip=True)
    subprocess.run(
        [PEER / "bin" / "pip", "install", "--quiet", "trackintel==1.4.2"], check=True, stderr=subprocess.DEVNULL
    )
    with tempfile.TemporaryDirectory() as scratch:
        path, fixes = Path(scratch) / "track", simulated_fixes(100_000)
        write_csv(fixes, path)
        peer_s, peer_places = output_of(PEER / "bin" / "python", "-W", "ignore", "-c", PEER_SCRIPT, path)
        for part in ("scipy.sparse.csgraph", "scipy.spatial"):  # Neither side's imports are timed.
            import_module(part)
        started = time.perf_counter()
        places = LocationHistory.of([Track(fixes)]).places
        own_s = time.perf_counter() - started
        print(f"{len(fixes):,} fixes: {own_s:.2f} s for {len(places)} places")
        print(f"trackintel: {peer_s:.1f} s for {peer_places:.0f} places, {peer_s / own_s:.0f} times as long")

        fixes = simulated_fixes(1_000_000)
        for name, write in (("CSV", write_csv), ("Takeout JSON", write_takeout), ("GPX", write_gpx)):
            write(fixes, path)
            command = Path(sys.executable).with_name("glucoscope"), "places", path, "--json"
            seconds, peak_mb = output_of(sys.executable, "-c", MEASURE_SCRIPT, *command)
            print(f"{len(fixes):,} fixes from {name}, the whole command: {seconds:.1f} s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
