"""Meals and insulin for 90 days of a one-year record, in a real browser, on a server that has nothing cached."""

import tempfile
from pathlib import Path

from long_records import chromium, serving, store_years

# From the click to the first frame that has the curves.
STOPWATCH = """url => new Promise(done => {
    const started = performance.now();
    const look = () => document.querySelector("#meal-curves .main-svg")
        ? setTimeout(() => done((performance.now() - started) / 1000)) : requestAnimationFrame(look);
    glucoscope.go(url);
    look();
})"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = Path(scratch) / "data"
        person_id = store_years(folder, 1)
        with serving(folder) as url:
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.goto(url, wait_until="networkidle")
            page.wait_for_selector("nav .destination", timeout=15_000)
            seconds = page.evaluate(STOPWATCH, f"/meals?person={person_id}&days=90")
    print(f"/meals, 90 days, uncached: {seconds:.2f} s")


if __name__ == "__main__":
    main()
