"""Meals and insulin for 90 days of a one-year record, in a real browser, on a server that has nothing cached."""

import tempfile
from pathlib import Path

from long_records import chromium, measure, store_years


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = Path(scratch) / "data"
        cost = measure(browser, folder, f"/meals?person={store_years(folder, 1)}&days=90")
    print(f"/meals, 90 days: {cost.first_s:.2f} s uncached, {cost.again_s:.2f} s cached, {cost.sent_kb:.0f} kB")


if __name__ == "__main__":
    main()
