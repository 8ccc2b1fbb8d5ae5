"""Peak memory for reading workbooks with a stray cell, and large tables: `python benchmarks/memory.py [strays|tables]`.

Each file is read in a fresh process. Linux only, since other systems count a parent's peak as its child's.
"""

import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from reading import READINGS_A_YEAR, write_export

from glucoscope.data.readers import read_file

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))

TABLE_ROWS = 1_000_000


def read_and_measure(path: Path) -> tuple[int, float, float]:
    """Return the readings found, the whole process's peak in MB, and the CPU time."""
    start_s = time.process_time()
    readings = sum(len(recording.readings) for recording in read_file(path))
    peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return readings, int(peak_kib) * 1024 / 1e6, time.process_time() - start_s


def measure(path: Path) -> tuple[int, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        return fresh_process.submit(read_and_measure, path).result()


def stray_workbooks() -> Iterator[tuple[str, bytes]]:
    import far_cells

    table = far_cells.readings(4_032)
    yield "xlsx, AW1000001", far_cells.xlsx({"Readings": table | {(1_000_000, 48): "x"}})
    book = far_cells.xlsx({"Readings": table})
    yield "xlsx, false dimension", far_cells.edited(book, rb'(?<=<dimension ref=")[^"]*', b"A1:XFD1048576")
    for kind, (write, last_row, last_column) in far_cells.WRITERS.items():
        stray = {(last_row, last_column): "x"}
        yield f"{kind}, last cell of two sheets", write({"Readings": table | stray, "Notes": {(0, 0): "x"} | stray})


def write_plain(path: Path, rows: int, *, people: int = 1, day_first: bool = False) -> None:
    times = np.datetime64("2015-01-01T00:00:00") + np.arange(rows // people) * 300
    stamps = [f"{moment:%d/%m/%Y %H:%M}" if day_first else str(moment) for moment in times.tolist()]
    with path.open("w") as file:
        file.write("id,time,glucose\n" if people > 1 else "time,glucose\n")
        for person in range(people):
            glucose_mgdl = (140 + 60 * np.sin(np.arange(len(stamps)) / 23 + person)).astype(int).tolist()
            prefix = f"P{person:03}," if people > 1 else ""
            file.writelines(f"{prefix}{stamp},{value}\n" for stamp, value in zip(stamps, glucose_mgdl, strict=True))


def write_xlsx(path: Path, rows: int) -> None:
    import xlsxwriter

    times = np.datetime64("2015-01-01T00:00:00") + np.arange(rows) * 300
    with xlsxwriter.Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ("time", "glucose"))
        for row, moment in enumerate(times.tolist(), 1):
            sheet.write_row(row, 0, (moment, 100 + row % 50))


def report_strays(path: Path) -> None:
    print("Workbooks of 4,032 readings (target: under 400 MB)")
    for name, content in stray_workbooks():
        path.write_bytes(content)
        readings, peak_mb, _ = measure(path)
        print(f"  {name:32} {len(content) / 1e3:4.0f} kB  {peak_mb:4.0f} MB  {readings:,} readings")


def report_tables(path: Path) -> None:
    write_plain(path, 100)
    _, base_mb, _ = measure(path)
    print(f"Tables, beyond the {base_mb:.0f} MB that reading 100 rows takes")
    writers = {
        "Dexcom, ten years": lambda: write_export(path, 10),
        "time and glucose": lambda: write_plain(path, TABLE_ROWS),
        "the same, day first": lambda: write_plain(path, TABLE_ROWS, day_first=True),
        "100 people": lambda: write_plain(path, TABLE_ROWS, people=100),
        "xlsx, three years": lambda: write_xlsx(path, 3 * READINGS_A_YEAR),
    }
    for name, write in writers.items():
        write()
        readings, peak_mb, cpu_s = measure(path)
        size_mb, used_mb = path.stat().st_size / 1e6, peak_mb - base_mb
        print(
            f"  {name:20} {size_mb:4.0f} MB file  {used_mb:4.0f} MB  {used_mb / size_mb:4.1f} times its size"
            f"  {used_mb * 1e6 / readings:4.0f} bytes a reading  {cpu_s:.1f} s of CPU"
        )


def main() -> None:
    reports = {"strays": report_strays, "tables": report_tables}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or reports:
            reports[name](Path(folder, "file"))


if __name__ == "__main__":
    main()
