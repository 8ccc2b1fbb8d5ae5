"""A program written against release 0.1. It must run, unchanged, with every later release.

Run it in an empty folder. It simulates its own input, and leaves what it asked for and what it got in `log.json`.
"""

import csv
import io
import json
import math
import os
import random
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch
from urllib.request import ProxyHandler, Request, build_opener

import glucoscope
from glucoscope.cli import main

START, DAYS, ZONE = datetime(2024, 2, 1), 14, "Atlantic/Reykjavik"
PERIOD = {"first_day": date(2024, 2, 3), "last_day": date(2024, 2, 9)}
READING = f"--tz {ZONE} --date-order dmy --unit mg/dL"
PAGES = ("/", "/overview", "/events", "/map", "/forecast", "/glucoprint", "/export", "/record", "/patients")
log = {"commands": [], "settings": [], "routes": [], "results": {}}
results = log["results"]


def simulate():
    """Write three people's readings, a cohort of six, and a track between two places."""
    Path("study").mkdir()
    cohort = ["id,time,glucose"]
    for person in range(6):
        noise, rows = random.Random(person), []
        for step in range(DAYS * 288):
            meals = sum(math.exp(-(((step % 288 / 12 - hour - person / 4) / 0.9) ** 2)) for hour in (8, 13, 19))
            level = 90 + 6 * person + 22 * math.sin(step / (61 + person)) + (90 + 12 * person) * meals
            rows.append(f"{START + timedelta(minutes=5 * step):%d/%m/%Y %H:%M},{level + noise.gauss(0, 3):.0f}")
        cohort += [f"simulated-{person},{row}" for row in rows]
        if person < 3:
            Path(f"study/{person}.csv").write_text("\n".join(["time,glucose", *rows]))
    Path("cohort.csv").write_text("\n".join(cohort))
    points = []
    for moment in (START + timedelta(minutes=10 * step) for step in range(DAYS * 144)):
        away = moment.day % 2 and 12 <= moment.hour < 16
        where = f'lat="{64.15 if away else 64.13}" lon="{-21.9 + moment.minute * 1e-6:.6f}"'
        points.append(f"<trkpt {where}><time>{moment.isoformat()}Z</time></trkpt>")
    Path("track.gpx").write_text(f'<gpx version="1.1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>')


def use_functions():
    (first,) = glucoscope.read("study/0.csv", tz=ZONE, date_order="dmy", unit="mg/dL")
    (second,) = glucoscope.read(path=Path("study/1.csv"))
    assert isinstance(first, glucoscope.Recording)
    assert (first.id, first.source, first.unit) == ("patient", "generic", "mg/dL")
    assert [one.id for one in glucoscope.read("cohort.csv")] == [f"simulated-{person}" for person in range(6)]

    results["summarize()"] = glucoscope.summarize(first)
    assert results["summarize()"]["readings"] == DAYS * 288
    assert results["summarize()"]["first"] == "2024-02-01T00:00:00+00:00"
    assert glucoscope.summarize(recording=first, days=3)["readings"] == 3 * 288
    assert glucoscope.summarize(first, first_day=date(2024, 2, 3), last_day=date(2024, 2, 4))["readings"] == 2 * 288

    results["find_events()"] = glucoscope.find_events(recording=first, days=3)
    assert min(event["start"] for event in results["find_events()"]).startswith("2024-02-12")
    events = glucoscope.find_events(first, first_day=PERIOD["first_day"], last_day=PERIOD["last_day"])
    assert (events[0]["start"][:10], events[-1]["start"][:10]) == ("2024-02-03", "2024-02-09")

    results["find_places()"] = glucoscope.find_places("track.gpx", cgm=first, tz=ZONE, date_order="dmy", days=DAYS)
    assert (results["find_places()"]["fixes"], len(results["find_places()"]["places"])) == (DAYS * 144, 2)
    at_home = glucoscope.find_places(Path("track.gpx"), first_day=date(2024, 2, 2), last_day=date(2024, 2, 2))
    assert [place["lat"] for place in at_home["places"] if place["visits"]] == [64.13]

    results["forecast()"] = glucoscope.forecast(recording=first, at=datetime(2024, 2, 10, 22, 30), sensitivity="high")
    assert results["forecast()"]["at"].startswith("2024-02-10T22:30")
    assert glucoscope.forecast(first)["at"].startswith("2024-02-14T23:55")

    results["compare()"] = glucoscope.compare(recordings=[first, second, first], days=10)
    assert results["compare()"]["shares_readings"][0] == [True, False, True]
    week = glucoscope.compare([first, second], first_day=PERIOD["first_day"], last_day=PERIOD["last_day"])
    assert round(week["days"][0]) == 7

    parts = ["findings", "comparison", "days"]
    pdf = glucoscope.report(first, days=2, unit="mmol/L", paper="letter", parts=parts, places=["track.gpx"], tz=ZONE)
    assert pdf.startswith(b"%PDF")
    assert glucoscope.report(recording=first, first_day=date(2024, 2, 3), last_day=date(2024, 2, 3)).startswith(b"%PDF")

    with suppress(glucoscope.GlucoscopeError):
        glucoscope.read("missing.csv")
        raise AssertionError("a missing file was read")


def run(line, *, status=0, stdin="", **settings):
    """Run a command as the `glucoscope` script does. Return its output, or its notes if it is meant to fail."""
    log["commands"].append(line)
    log["settings"] += settings
    output, notes, code = io.StringIO(), io.StringIO(), 0
    given = patch.dict(os.environ, settings), patch("sys.stdin", io.StringIO(stdin))
    with given[0], given[1], redirect_stdout(output), redirect_stderr(notes):
        try:
            main(line.split())
        except SystemExit as end:
            code = end.code or 0
    assert code == status and "Usage:" not in notes.getvalue(), (line, code, notes.getvalue())
    return (notes if status else output).getvalue()


def first_row(text):
    return next(csv.DictReader(io.StringIO(text)))


def use_analysis_commands():
    assert run("--version") and run("--help") == run("-h")
    for command, files in {
        "summary": "study/0.csv",
        "events": "study/0.csv",
        "places": "track.gpx --cgm study/0.csv",
        "forecast": "study/0.csv --sensitivity low",
        "compare": "study/0.csv study/1.csv",
    }.items():
        results[command] = json.loads(run(f"{command} {files} --json --from 2024-02-01 --to 2024-02-13 {READING}"))
        assert run(f"{command} {files} --days 7 --unit mgdl")
    assert results["summary"]["people"][0]["readings"] == 13 * 288
    results["summary of a folder"] = first_row(run("summary study"))
    results["forecast of several"] = json.loads(run("forecast cohort.csv --at 2024-02-10T22:30 --json"))
    run("forecast study/0.csv --replay replay.csv --days 1")
    results["forecast --replay"] = first_row(Path("replay.csv").read_text())
    run(f"report study/0.csv -o a.pdf --days 1 --paper letter --with findings --places track.gpx {READING}")
    run("report study/0.csv --output b.pdf --from 2024-02-03 --to 2024-02-03 --unit mmol")
    assert all(Path(name).read_bytes().startswith(b"%PDF") for name in ("a.pdf", "b.pdf"))
    assert "missing.csv" in run("summary missing.csv", status=2)


def use_research_commands():
    line = f"train study --model ridge --horizon 30 --split leave-one-out --interval 5 --json {READING}"
    results["train"] = json.loads(run(line))
    results["identify"] = json.loads(run(f"identify cohort.csv --seeds 1 --no-elimination --json {READING}"))
    # Networks take minutes to train, so these flags are followed only as far as the refusal of a missing cohort.
    for flags in (
        "--model gru --output glucose --loss mae --transfer 2 --own-hours 24 --steps 10 --seed 1 --type T1D",
        "--augment mixup --fold 4 --mixup-alpha 0.4",
        "--augment noise --noise-variance 5",
        "--tables tables.md",
    ):
        assert "missing.csv" in run(f"train missing.csv {flags}", status=2)


def use_clinic_commands():
    where = "--clinic north --data-dir clinic"
    run(f"account create administrator {where}", stdin="a simulated password\n")
    assert "/join/" in run(f"account invite patient --role patient {where}")
    assert "already" in run(f"account invite again --role patient --record patient {where}", status=2)
    link = run("account reset administrator --data-dir clinic", GLUCOSCOPE_PUBLIC_URL="https://cgm.invalid")
    assert link.startswith("https://cgm.invalid/join/")
    run("backup clinic.backup --data-dir clinic")
    run("restore clinic.backup --data-dir restored")
    assert run("account list --clinic north", GLUCOSCOPE_DATA_DIR="restored") == run(f"account list {where}")
    # These need PostgreSQL or Redis, so they are followed only as far as the refusal that names the setting.
    assert "GLUCOSCOPE_REDIS_URL" in run("worker --data-dir clinic", status=2)
    for name in ("DATABASE_URL", "REDIS_URL", "SECRET", "PROXIES", "IDLE_MINUTES", "WORKERS", "MAX_JOBS", "TILES"):
        assert f"GLUCOSCOPE_{name}" in run(f"account list {where}", status=2, **{f"GLUCOSCOPE_{name}": "wrong"})


@contextmanager
def serving(line, **settings):
    """Start a server on a free port, and yield a function that gets a route from it."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    program, *words = line.format(port=port).split()
    log["commands"] += [" ".join(words)] if program == "glucoscope" else []
    log["settings"] += settings
    start = ["-c", "from glucoscope.cli import main; main()"] if program == "glucoscope" else ["-m", program]

    def get(route, **headers):
        log["routes"].append(route)
        with build_opener(ProxyHandler({})).open(Request(f"http://127.0.0.1:{port}{route}", None, headers)) as answer:
            return answer.headers, answer.read().decode()

    server = subprocess.Popen([sys.executable, *start, *words], env=os.environ | settings)
    try:
        deadline = time.monotonic() + 120
        while True:
            assert server.poll() is None and time.monotonic() < deadline, f"{line} did not start"
            with suppress(OSError):
                results["/healthz"] = json.loads(get("/healthz")[1])
                break
            time.sleep(0.05)
        assert results["/healthz"]["status"] == "ok"
        yield get
    finally:
        server.terminate()
        server.wait()


def use_servers():
    with serving("glucoscope serve --mode demo --host 127.0.0.1 --port {port} --data-dir demo --no-browser") as get:
        for page in PAGES:
            for query in ("", "?person=1&days=7", "?days=all", "?from=2024-02-03&to=2024-02-09"):
                assert get(page + query)[0].get_content_type() == "text/html"
    with serving(
        "gunicorn --no-control-socket --threads 8 -b 127.0.0.1:{port} glucoscope.app:server",
        GLUCOSCOPE_MODE="clinic",
        GLUCOSCOPE_DATA_DIR="restored",
        GLUCOSCOPE_PUBLIC_URL="https://cgm.invalid",
        GLUCOSCOPE_PROXIES="1",
        GLUCOSCOPE_SECRET="a simulated secret of over 32 characters",
        GLUCOSCOPE_IDLE_MINUTES="10",
        GLUCOSCOPE_MAX_UPLOAD_MB="5",
        GLUCOSCOPE_WORKERS="1",
        GLUCOSCOPE_MAX_JOBS="1",
        GLUCOSCOPE_NIGHTSCOUT_HOSTS="nightscout.invalid",
        GLUCOSCOPE_TILES="on",
        GLUCOSCOPE_TILE_URL="https://tiles.invalid/{z}/{x}/{y}.png",
        GLUCOSCOPE_TILE_CREDIT="Simulated tiles",
    ) as get:
        headers, page = get("/patients", **{"X-Forwarded-Host": "cgm.invalid", "X-Forwarded-Proto": "https"})
        assert 'type="password"' in page
        assert "https://tiles.invalid" in headers["Content-Security-Policy"]


if __name__ == "__main__":
    for part in (
        simulate,
        use_functions,
        use_analysis_commands,
        use_research_commands,
        use_clinic_commands,
        use_servers,
    ):
        part()
    Path("log.json").write_text(json.dumps(log))
