"""How soon a year with 500 places is on the map, and how it pans: `python benchmarks/map_page.py`."""

import sys
import tempfile
from datetime import date
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
from playwright.sync_api import Page

from glucoscope.analytics.places.geometry import METRES_PER_DEGREE
from glucoscope.analytics.places.track import Fixes
from glucoscope.data.demo import PERSONAS, simulate

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from movements import LAT, LON, track_csv
from running import AGP, chromium, serving
from traces import clarity_csv

DAYS, PLACES, LAST_DAY = 365, 500, date(2025, 6, 1)
TARGET_S = 1.5
# The clock runs in the page, from the click to the first frame after every hull was drawn.
OPEN_MAP = """([url, places]) => new Promise(done => {
    const started = performance.now();
    const look = () => document.querySelectorAll('.hull').length === places
        ? setTimeout(() => done((performance.now() - started) / 1000))
        : requestAnimationFrame(look);
    glucoscope.go(url);
    look();
})"""
COUNT_FRAMES = """() => {
    window.frameTimes = [];
    const tick = time => { frameTimes.push(time); requestAnimationFrame(tick); };
    requestAnimationFrame(tick);
}"""


def year_of_fixes() -> Fixes:
    """Home, work and two errands a day, among places 450 m apart, with a fix every ten minutes."""
    random = np.random.default_rng(0)
    grid_m = random.permutation(np.indices((25, 20)).reshape(2, PLACES).T * 450.0) + random.uniform(
        -90, 90, (PLACES, 2)
    )
    place = np.zeros((DAYS, 144), dtype=int)
    place[:, 54:102] = 1
    errands = 2 + np.arange(2 * DAYS).reshape(DAYS, 2) % (PLACES - 2)
    place[:, 72:78], place[:, 104:112] = errands[:, :1], errands[:, 1:]
    north_m, east_m = (grid_m[place.ravel()] + random.normal(0, 10, (place.size, 2))).T
    first_s = (np.datetime64(LAST_DAY) - DAYS + 1).astype("datetime64[s]").astype(np.int64)
    lon = LON + east_m / METRES_PER_DEGREE / np.cos(np.radians(LAT))
    return Fixes.of(first_s + 600 * np.arange(place.size), LAT + north_m / METRES_PER_DEGREE, lon)


def frames_while_panning_ms(page: Page) -> list[float]:
    page.mouse.move(500, 400)
    page.mouse.down()
    page.evaluate(COUNT_FRAMES)
    for x, y in ((700, 500), (350, 300), (500, 400)):
        page.mouse.move(x, y, steps=40)
    page.mouse.up()
    return np.diff(page.evaluate("frameTimes")).tolist()


def main() -> None:
    readings = simulate(PERSONAS["night-lows"], last_day=LAST_DAY, days=DAYS).readings
    files = {"export.csv": clarity_csv(readings), "track.csv": track_csv(year_of_fixes())}
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser, serving(Path(scratch) / "data") as url:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(url)
        uploads = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
        page.set_input_files("input[type=file]", uploads)  # type: ignore[arg-type]
        page.wait_for_selector(AGP, state="attached", timeout=180_000)
        person = parse_qs(urlsplit(page.url).query)["person"][0]
        opening = [f"/map?person={person}&days=all", PLACES]
        first_s = page.evaluate(OPEN_MAP, opening)
        frames_ms = frames_while_panning_ms(page)
        page.get_by_role("link", name="Overview").click()
        page.wait_for_selector(AGP, state="attached")
        again_s = page.evaluate(OPEN_MAP, opening)
    print(f"{DAYS} days and {PLACES} places: {first_s:.2f} s the first time, {again_s:.2f} s again")
    print(
        f"A frame while panning: median {np.median(frames_ms):.0f} ms, 95% within {np.percentile(frames_ms, 95):.0f} ms"
    )
    if first_s > TARGET_S:
        sys.exit(f"The target is {TARGET_S} s.")


if __name__ == "__main__":
    main()
