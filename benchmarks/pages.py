"""How soon the report is on screen, in a real browser: `python benchmarks/pages.py`."""

import sys
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from glucoscope.data.demo import PERSONAS, simulate

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import chromium, serving
from traces import clarity_csv

RUNS = 5
DESKTOP = {"width": 1280, "height": 800}
# The clock runs in the page, from the user's event to the first frame after the new profile was drawn.
STOPWATCH = """([event, days]) => {
    const median = () => document.querySelectorAll('#agp .js-line')[4]?.getAttribute('d');
    const before = median(), period = () => document.querySelector('.bar .dates')?.textContent;
    window.timed = new Promise(done => addEventListener(event, started => {
        const look = () => median() && median() !== before && period().endsWith(days)
            ? setTimeout(() => done((performance.now() - started.timeStamp) / 1000))
            : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {capture: true, once: true}));
}"""


SCRIPT_BYTES = """() => performance.getEntriesByType('resource')
    .filter(entry => new URL(entry.name).pathname.endsWith('.js'))
    .reduce((sum, entry) => sum + entry.decodedBodySize, 0)"""


def choose_file(page: Page, export: Path) -> float:
    page.evaluate(STOPWATCH, ["change", " 14 days"])
    page.set_input_files("input[type=file]", export)
    return float(page.evaluate("window.timed"))


def change_period(page: Page, days: int) -> float:
    page.locator("input[aria-label='Period']").click()
    option = page.get_by_role("option", name=f"Last {days} days")
    option.hover()
    page.evaluate(STOPWATCH, ["click", f" {days} days"])
    option.click()
    return float(page.evaluate("window.timed"))


def main() -> None:
    seconds = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        export = Path(scratch) / "export.csv"
        export.write_text(clarity_csv(simulate(PERSONAS["night-lows"], last_day=date(2025, 6, 1)).readings))
        for run in range(RUNS):  # Each visit has a new server, an empty store and an empty browser cache.
            with serving(Path(scratch) / f"{run}") as url, browser.new_page(viewport=DESKTOP) as page:
                page.goto(url)
                page.wait_for_function("() => !!window.Plotly")  # It loads while the user looks for the file.
                seconds["Choosing a 90-day Dexcom file to a drawn AGP"].append(choose_file(page, export))
                for days in (30, 7, 90, 14):
                    seconds[f"Changing the period to {days} days"].append(change_period(page, days))
            with serving(Path(scratch) / f"{run}-at-once") as url, browser.new_page(viewport=DESKTOP) as page:
                page.goto(url)
                seconds["Choosing the file the instant that a first visit's page appears"].append(
                    choose_file(page, export)
                )
                script_bytes = page.evaluate(SCRIPT_BYTES)
    print(f"Script loaded by a first visit, up to the AGP: {script_bytes / 1e6:.2f} MB, uncompressed")
    print(f"| | Median of {RUNS} | Slowest |\n|---|---|---|")
    for name, runs in seconds.items():
        print(f"| {name} | {median(runs):.2f} s | {max(runs):.2f} s |")


if __name__ == "__main__":
    main()
