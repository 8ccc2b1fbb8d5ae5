"""Make the manual's pictures from the simulated patients: `python benchmarks/screenshots.py`."""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from glucoscope.data.demo import PERSONAS

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import chromium, serving

DOCS = Path(__file__).parents[1] / "docs"
YESTERDAY = date.today() - timedelta(days=1)
PICTURES = {
    "night-lows": {
        "overview": "/overview",
        "events": f"/events?day={YESTERDAY}",
        "forecast": f"/forecast?at={YESTERDAY}T02:15",
    },
    "meal-peaks": {"meals": "/meals", "map": "/map"},
    "changed": {"compare": "/glucoprint"},
}
DRAWN = """() => !document.body.classList.contains('busy')
    && [...document.querySelectorAll('main .chart')].every(chart => chart.querySelector('.main-svg'))"""


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(Path(scratch) / "data") as url,
        chromium() as browser,
        browser.new_page(viewport={"width": 1280, "height": 800}) as page,
    ):
        for sample, pictures in PICTURES.items():
            page.goto(url)
            page.get_by_role("button", name=PERSONAS[sample].name).click()
            page.wait_for_url("**/overview*")
            for name, address in pictures.items():  # With no person named, a page shows the newest record.
                page.evaluate("address => glucoscope.go(address)", address)
                page.wait_for_function(DRAWN)
                page.wait_for_load_state("networkidle")
                page.wait_for_timeout(1000)  # For the map's tiles.
                page.screenshot(path=DOCS / f"{name}.png")


if __name__ == "__main__":
    main()
