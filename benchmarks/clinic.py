"""A clinic of simulated patients with 90 days each: the start, the triage list in a browser, and many users at once.

python benchmarks/clinic.py [--patients 1000] [--users 20] [--seconds 300] [--caseload N] [--keep FOLDER]
python benchmarks/clinic.py --patients 5000 --list-only

Without a caseload, users pick from all patients, so that nearly every page is worked out afresh. With --list-only,
the records hold no readings, only the stored lines that the list reads, and half of them a review.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import psutil

from glucoscope.analytics.analysis import Analysis
from glucoscope.analytics.clinic_goals import months_of_data
from glucoscope.analytics.recording import Identity
from glucoscope.analytics.triage import PERIODS_DAYS, summarise
from glucoscope.analytics.worklist import Seen
from glucoscope.data.demo import PERSONAS, simulate
from glucoscope.data.models import reference_patterns
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import Role, accounts, imports, originals, people, reviews, summaries
from glucoscope.services.clinic.triage import summarise_outdated
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from clients import Client
from clinics import add_account
from running import chromium, serving, workers_at
from traces import clarity_csv

EVERY_S = 3
# A user opens the list, then a patient at random, and then this many of these pages.
PAGES = ["/overview?days=30", "/overview?days=90", "/events?", "/forecast?", "/glucoprint?", "/record?", "/export?"]
PAGES_A_PATIENT = 4
FAILED = ("Nothing to show", "sendNotifications")
YESTERDAY = date.today() - timedelta(days=1)


def fill(folder: Path, patients: int, users: int) -> list[str]:
    """Each patient is one of 12 simulations, scaled by their own factor. A kept folder is only topped up."""
    base, chance = Workspace(Settings(folder, mode=DeploymentMode.CLINIC)), np.random.default_rng(0)
    with base.reading() as session:
        missing = [name for name in (f"user{n}" for n in range(users)) if not accounts.named(session, name)]
    for name in missing:
        add_account(base, name, Role.CLINICIAN)
    clinic = base.for_user(accounts.clinic_key("main"))
    kinds = [replace(persona, seed=persona.seed + 100 * n) for persona in PERSONAS.values() for n in range(4)]
    with clinic.writing() as session:
        numbers = range(len(people.names(session)), patients)
        simulated = [simulate(kind, last_day=YESTERDAY) for kind in kinds] if numbers else []
        for number in numbers:
            name, recording = f"Simulated {number:04}", simulated[number % len(kinds)]
            glucose_mgdl = (recording.readings.glucose_mgdl * chance.uniform(0.8, 1.35)).round().clip(40, 400)
            recording = replace(
                recording, readings=replace(recording.readings, glucose_mgdl=glucose_mgdl), identity=Identity(name)
            )
            file_id = originals.add(session, name, None, ReadOptions())
            imports.add(session, file_id, people.create(session, name), recording, imports.Placement(""))
        person_ids = list(people.names(session))
    started = time.monotonic()
    summarise_outdated(base, at_most_s=3600)
    print(f"Working out {len(numbers)} new patients' lines, once: {time.monotonic() - started:.1f} s")
    return person_ids


def fill_lines(folder: Path, patients: int) -> None:
    """Store a simulation's lines for each patient. Each gets their own wear, so that no two lines are parsed as one."""
    base, simulated = Workspace(Settings(folder, mode=DeploymentMode.CLINIC)), []
    for persona in PERSONAS.values():
        recording = simulate(persona, last_day=YESTERDAY)
        analysis = Analysis(recording.readings, recording.logbook, reference_patterns())
        simulated.append(({days: summarise(analysis, days) for days in PERIODS_DAYS}, months_of_data(analysis)))
    with add_account(base, "user0", Role.CLINICIAN).writing() as session:
        people.create_many(session, [f"Simulated {number:04}" for number in range(patients)])
        for number, (person_id, revision) in enumerate(session.revisions().items()):
            lines, months = simulated[number // 2 % len(simulated)]
            own = {days: replace(line, wear_pct=line.wear_pct - number / 1e4) for days, line in lines.items()}
            summaries.keep(session, person_id, revision, own, months)
            if number % 2:
                # Its own last day, for the same reason.
                seen = Seen(
                    {days: line.flags for days, line in own.items()},
                    own[14].very_lows[:-1],
                    YESTERDAY - timedelta(days=number),
                )
                reviews.add(session, person_id, YESTERDAY, "Phoned.", None, seen)
                reviews.assign(session, person_id, session.user, [f"group {number % 7}"])


def time_list_only(folder: Path, patients: int) -> None:
    fill_lines(folder, patients)
    with serving(folder, GLUCOSCOPE_MODE="clinic") as url:
        client = Client(url)
        client.sign_in("user0")
        open_list(url, client)


def open_list(url: str, client: Client) -> None:
    seconds = defaultdict(list)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.context.add_cookies([{"name": name, "value": value, "url": url} for name, value in client.cookies.items()])
        page.goto(f"{url}/account")
        for _ in range(5):
            page.get_by_role("link", name="Account").click()
            page.get_by_text("You are signed in").wait_for()
            for how, go in (("from another page", "glucoscope.go('/patients')"), ("by reloading", None)):
                started = time.monotonic()
                page.evaluate(go) if go else page.reload(wait_until="commit")
                page.locator(".patients tbody tr").first.wait_for()
                seconds[how].append(time.monotonic() - started)
    for how, runs in seconds.items():
        print(f"The list on screen, {how}: median {np.median(runs):.2f} s, slowest of 5 {max(runs):.2f} s")


def act(
    client: Client, seed: int, person_ids: list[str], seconds: float, stop: threading.Event | None = None
) -> list[tuple[str, float, bool]]:
    """Times count from when an action was due, so that a slow answer cannot hide the wait for the next."""
    chance, done, stop = random.Random(seed), [], stop or threading.Event()
    start, waiting = time.monotonic() + chance.uniform(0, EVERY_S), ["/patients?"] * (seed % (PAGES_A_PATIENT + 2))
    for due in start + np.arange(0, seconds, EVERY_S):
        if not waiting:
            person_id, pages = chance.choice(person_ids), ["/overview?", *chance.sample(PAGES, PAGES_A_PATIENT)]
            waiting = [*(f"{page}&person={person_id}" for page in pages), "/patients?"]
        address = waiting.pop(0)
        if stop.wait(max(0, due - time.monotonic())):
            break
        answer = client.draw(address)
        failed = not answer.is_success or any(text in answer.text for text in FAILED)
        done.append((address.partition("&")[0].rstrip("?"), time.monotonic() - due, failed))
    return done


def load(clients: list[Client], person_ids: list[str], seconds: float, workers: list[psutil.Process]) -> None:
    with ThreadPoolExecutor(len(clients)) as pool:
        users = [pool.submit(act, client, seed, person_ids, seconds) for seed, client in enumerate(clients)]
        megabytes = []
        for _ in range(10):
            time.sleep(seconds / 10)
            megabytes.append(max(worker.memory_info().rss for worker in workers) // 10**6)
        done = [action for user in users for action in user.result()]
    print(f"{len(clients)} users for {seconds:g} s\n| Page | Requests | Errors | Median | 95th percentile |")
    for page in (*sorted({page for page, *_ in done}), "All"):
        taken, failed = zip(*(rest for name, *rest in done if page in (name, "All")), strict=True)
        print(
            f"| {page} | {len(taken)} | {sum(failed)} | {np.median(taken):.2f} s | {np.percentile(taken, 95):.2f} s |"
        )
    print(f"The largest worker's memory at each tenth of the run, MB: {megabytes}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("patients", 1000), ("users", 20), ("seconds", 300)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--caseload", type=int, help="The users all work among this many of the patients.")
    parser.add_argument("--keep", type=Path, help="Keep the clinic in this folder, for the next run.")
    parser.add_argument(
        "--list-only", action="store_true", help="Time only the list, in a clinic that is quick to fill."
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.list_only:
            time_list_only(Path(scratch) / "data", options.patients)
            return
        folder = (options.keep or Path(scratch) / "data").resolve()
        person_ids, started = fill(folder, options.patients, options.users), time.monotonic()
        with serving(folder, GLUCOSCOPE_MODE="clinic") as url:
            print(f"From the command to the first answer: {time.monotonic() - started:.1f} s")
            clients = [Client(url, headers={"Connection": "close"}) for _ in range(options.users)]
            for number, client in enumerate(clients):
                client.sign_in(f"user{number}")
                client.load_callbacks()
            open_list(url, clients[0])
            for page in ("/overview", "/events", "/record"):
                clients[0].draw(f"{page}?person={person_ids[0]}")
            workers = workers_at(url)
            largest_mb = max(worker.memory_info().rss for worker in workers) // 10**6
            print(f"A worker before any forecast: {largest_mb} MB")
            load(clients, person_ids[: options.caseload], options.seconds, workers)
            new = simulate(replace(PERSONAS["steady"], seed=time.time_ns() % 2**32), last_day=YESTERDAY).readings
            export, started = clarity_csv(new, name=f"Simulated {time.time_ns()}"), time.monotonic()
            assert "imported=" in clients[0].drop(export)
            print(f"Importing one more patient's 90 days: {time.monotonic() - started:.1f} s")


if __name__ == "__main__":
    main()
