"""Every page of a one-year and a ten-year record, in a real browser: time, data sent and memory."""

import sys
import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median
from time import perf_counter

import psutil
from playwright.sync_api import Browser, Page

from glucoscope.data.demo import PERSONAS, named_places, simulate, simulate_track
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import imports, locations, originals, people
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from clients import Client
from running import chromium, serving, workers_at
from traces import clarity_csv
from waiting import wait_for_rest

PAGES = (
    "/overview",
    "/events",
    "/meals",
    "/map",
    "/forecast",
    "/overlay",
    "/history",
    "/glucoprint",
    "/export",
    "/record",
    "/patients",
)
# From the click to the first frame in which the page and each of its charts are drawn.
STOPWATCH = """url => new Promise(done => {
    const started = performance.now(), all = selector => [...document.querySelectorAll(selector)];
    const drawn = () => !document.body.classList.contains("busy")
        && all("main .chart").every(graph => graph.querySelector(".main-svg"));
    const look = () => drawn() ? setTimeout(() => done((performance.now() - started) / 1000))
        : requestAnimationFrame(look);
    glucoscope.go(url);
    requestAnimationFrame(look);
})"""


@dataclass(frozen=True)
class Cost:
    start_s: float
    first_s: float
    again_s: float
    sent_kb: float
    peak_mb: float


def store_years(folder: Path, years: int) -> str:
    persona, options = PERSONAS["night-lows"], {"last_day": date(2025, 6, 1), "days": 365 * years}
    recording, workspace = simulate(persona, **options), Workspace(Settings(folder))
    (export := folder / "export.csv").write_text(clarity_csv(recording.readings))
    with workspace.writing() as session:
        person_id = people.create(session, persona.name)
        file_id = originals.add(session, export.name, export, ReadOptions())
        import_id = imports.add(session, file_id, person_id, recording, imports.Placement(""))
        locations.set_track(session, import_id, simulate_track(persona, **options))
        for choice in named_places():
            locations.add_choice(session, person_id, choice)
    workspace.store.close()
    return person_id


def peak_mb() -> float:
    """The most that the server's worker has ever held, as Linux counts it."""
    servers = [process for process in psutil.Process().children(recursive=True) if "--no-browser" in process.cmdline()]
    statuses = (Path(f"/proc/{process.pid}/status").read_text() for process in servers)
    return max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) / 1024


def timed(page: Page, address: str) -> tuple[float, float]:
    page.evaluate(STOPWATCH, "/")
    with page.expect_response(lambda reply: "router.drawn" in (reply.request.post_data or "")) as reply:
        seconds = page.evaluate(STOPWATCH, address)
    if page.get_by_text("Nothing to show").count():
        raise SystemExit(f"{address} was not drawn.")
    return seconds, len(reply.value.body()) / 1000


def measure(browser: Browser, folder: Path, address: str) -> Cost:
    """A new server has nothing cached."""
    started = perf_counter()
    with serving(folder) as url:
        start_s = perf_counter() - started
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(url)
        page.wait_for_function("() => !!window.Plotly")
        wait_for_rest(page)  # Or the first page's arrival would stop the watch.
        first_s, sent_kb = timed(page, address)
        cost = Cost(start_s, first_s, median(timed(page, address)[0] for _ in range(3)), sent_kb, peak_mb())
        page.close()
    return cost


def held_without_forecast_mb(folder: Path) -> float:
    with serving(folder) as url:
        client = Client(url)
        client.load_callbacks()
        for path in set(PAGES) - {"/forecast"}:
            client.draw(f"{path}?days=all").raise_for_status()
        return workers_at(url)[0].memory_info().rss / 2**20


def main() -> None:
    print("| Page | Period | Uncached | Cached | Sent | Worker's peak | Ten years: uncached, cached, memory |")
    print("|---" * 7 + "|")
    starts_s = []
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        stores = {Path(scratch) / str(years): store_years(Path(scratch) / str(years), years) for years in (1, 10)}
        for path in sys.argv[1:] or PAGES:
            for days in ("14",) if path in ("/record", "/patients") else ("14", "all"):
                year, decade = (measure(browser, at, f"{path}?person={who}&days={days}") for at, who in stores.items())
                starts_s += [year.start_s, decade.start_s]
                print(
                    f"| `{path}` | {days} | {year.first_s:.2f} s | {year.again_s:.2f} s | {year.sent_kb:.0f} kB "
                    f"| {year.peak_mb:.0f} MB | ×{decade.first_s / year.first_s:.1f}, "
                    f"×{decade.again_s / year.again_s:.1f}, ×{decade.peak_mb / year.peak_mb:.1f} |",
                    flush=True,
                )
        print(
            f"\nA worker after all pages of one year but the forecast: {held_without_forecast_mb(min(stores)):.0f} MB"
        )
    print(f"From the command to the first answer: {median(starts_s):.1f} s, slowest {max(starts_s):.1f} s")


if __name__ == "__main__":
    main()
