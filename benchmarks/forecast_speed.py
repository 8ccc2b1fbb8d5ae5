"""How long replaying and personalising take, and that no job hangs under gunicorn."""

import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from cohorts import people_with_type_1

from glucoscope.analytics.forecast.replay import Replay
from glucoscope.analytics.period import Period
from glucoscope.analytics.recording import Logbook
from glucoscope.data.models.forecast import shipped_forecaster

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import AGP, BIN, chromium, free_port, serving
from traces import table_csv

RUNS = 3


def main() -> None:
    readings = max(people_with_type_1("test").values(), key=len)
    period = Period.ending(readings.time[-1].item().date(), 90)
    readings = readings[period.holds(readings.time)]
    seconds = []
    for _ in range(RUNS):
        started = perf_counter()
        Replay.of(shipped_forecaster(), readings, Logbook.of([], []), period.span)
        seconds.append(perf_counter() - started)
    print(f"Replaying 90 days ({len(readings):,} readings): {median(seconds):.2f} s, slowest {max(seconds):.2f} s")

    port, seconds = free_port(), []
    command = [BIN / "gunicorn", "-w", "2", "--threads", "4", "-b", f"127.0.0.1:{port}", "glucoscope.app:server"]
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(Path(scratch) / "data", command=command, port=port) as url,
        chromium() as browser,
    ):
        page = browser.new_page()
        page.set_default_timeout(180_000)  # A job that hangs ends the benchmark with an error.
        page.goto(url)
        export = {"name": "export.csv", "mimeType": "text/csv", "buffer": table_csv(readings).encode()}
        page.set_input_files("input[type=file]", export)
        page.wait_for_selector(AGP, state="attached")
        page.get_by_role("link", name="Forecast", exact=True).click()
        page.get_by_role("link", name="Personalise").click()
        for _ in range(RUNS):  # Each starts from a worker that has already served forecasts.
            page.get_by_role("button", name="Personalise").click()
            started = perf_counter()
            page.get_by_text("The personalised forecast did").wait_for()
            seconds.append(perf_counter() - started)
            page.reload()
    print(f"Personalising under gunicorn, click to answer: {median(seconds):.0f} s, slowest {max(seconds):.0f} s")


if __name__ == "__main__":
    main()
