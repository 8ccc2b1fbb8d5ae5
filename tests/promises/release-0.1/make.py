"""Make `stored.tar.xz`, `facts.json` and `interface.json` with release 0.1.

This runs only against commit 37b849c, whose internals and test helpers it uses. It is kept to show how the files were
made; they are never made again. Put that commit on PYTHONPATH as `glucoscope`. Everyone in the files is simulated.

So that the files neither age nor reach out, the invitation never expires, and the Nightscout feed is never due and has
an address that cannot exist. Whether a personalised forecaster is kept is set here, not by its trial.
"""

import hashlib
import json
import runpy
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import glucoscope
from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.analytics.events.corrections import Correction, Verdict
from glucoscope.analytics.events.detection import Tuning
from glucoscope.analytics.forecast import personal
from glucoscope.analytics.period import Span
from glucoscope.analytics.places.places import Change
from glucoscope.analytics.targets import PRESETS, custom_targets
from glucoscope.analytics.units import Limit, Unit
from glucoscope.data.demo import PERSONAS, simulate, simulate_track
from glucoscope.data.models.forecast import shipped_forecaster
from glucoscope.data.readers.options import ColumnMapping, ReadOptions
from glucoscope.data.store import Role, accounts, forecasters, jobs, locations, originals, people, preferences, uploads
from glucoscope.server import archives, connecting, feeds, importing, passwords, places, reviewing, samples, triage
from glucoscope.server.nightscout_sites import Site
from glucoscope.server.settings import Settings
from glucoscope.server.workspace import Workspace

HERE = Path(__file__).parent
SUPPORT = Path(glucoscope.__file__).parent / "tests" / "support"
LAST_DAY = date(2024, 3, 20)
PASSWORD = "a simulated password"
NEVER = "2200-01-01 00:00:00.000000"
writers, nightscout = (runpy.run_path(str(SUPPORT / name)) for name in ("export_writers.py", "nightscout_site.py"))


def readings_of(persona, days):
    readings = simulate(PERSONAS[persona], last_day=LAST_DAY, days=days).readings
    return list(zip(readings.time.tolist(), map(round, readings.glucose_mgdl.tolist()), strict=True))


def dexcom(readings, name):
    """An export with every kind of logbook entry, and a row that is skipped."""
    row, noon = writers["dexcom_row"], f"{readings[0][0]:%Y-%m-%d}T12:00:00"
    logged = [
        row(noon, "Carbs", carbs=45),
        row(noon, "Insulin", "Fast-Acting", insulin=4.5),
        row(noon, "Insulin", "Long-Acting", insulin=18),
        row(noon, "Exercise", "Light", duration="00:30:00"),
        row(noon, "Health", "Stress"),
        row(noon, "Calibration", glucose=111),
    ]
    content = writers["dexcom"](readings, name=name, device=f"SIM{name}", extra=logged)
    return content.replace(b"Invented", b"Simulated").replace(b"8AB123", f"8{name[:5]}".upper().encode())


def timeline(persona, days):
    """A location history with fixes, a stated visit and a stated trip."""
    fixes = simulate_track(PERSONAS[persona], last_day=LAST_DAY, days=days).fixes
    points = [f"{lat:.5f}°, {lon:.5f}°" for lat, lon in zip(fixes.lat, fixes.lon, strict=True)]
    times = [f"{time}+00:00" for time in fixes.time_s.astype("datetime64[s]")]
    home = {"placeLocation": {"latLng": points[0]}, "semanticType": "HOME"}
    segments = [
        {"startTime": times[0], "endTime": times[10], "visit": {"topCandidate": home}},
        {"startTime": times[40], "endTime": times[45], "activity": {"topCandidate": {"type": "WALKING"}}},
    ]
    signals = [
        {"position": {"LatLng": point, "timestamp": time, "accuracyMeters": 11}}
        for point, time in zip(points, times, strict=True)
    ]
    return json.dumps({"semanticSegments": segments, "rawSignals": signals}).encode()


def table(header, rows):
    return "\n".join([header, *rows, ""]).encode()


class Maker:
    def __init__(self, folder):
        self.folder, self.own = folder, Workspace(Settings(folder / "store"))
        self.facts = {"password": PASSWORD, "people": {}, "originals": {}, "invitations": {}}

    def upload(self, workspace, name, content, options=None, person=None):
        (path := self.folder / name).write_bytes(content)
        self.facts["originals"][name] = hashlib.sha256(content).hexdigest()
        chosen = {0: person} if person else None
        return importing.import_file(workspace, path, name, options or ReadOptions(), chosen=chosen).person_ids

    def note(self, key, workspace, person_id, readings, *, excluded=0):
        (self.folder / f"{key}.zip").write_bytes(archives.export_archive(workspace, person_id))
        self.facts["people"][key] = {
            "id": person_id,
            "name": workspace.record(person_id).person.name,
            "seen_by": workspace.rights.name or None,
            "readings": len(readings),
            "first": str(readings[0][0]),
            "last": str(readings[-1][0]),
            "mean_mgdl": round(sum(value for _, value in readings) / len(readings), 2),
            "excluded": excluded,
        }

    def everything(self):
        """One person with all that a record can hold."""
        own, readings = self.own, readings_of("meal-peaks", 10)
        readings[100], readings[200] = (readings[100][0], "Low"), (readings[200][0], "High")
        (person,) = self.upload(own, "first.csv", dexcom(readings[:1800], "Whole"))
        self.upload(own, "overlapping.csv", dexcom(readings[1500:], "Whole"), person=person)
        self.upload(own, "timeline.json", timeline("meal-peaks", 7), person=person)
        targets = custom_targets(Limit(72, 4.0), Limit(162, 9.0), in_range_pct=65, below_pct=3, above_pct=30)
        with own.writing() as session:
            people.rename(session, person, "Simulated Whole Ünï")
            people.set_targets(session, person, targets)
            people.set_tuning(session, person, Tuning(20, 0.15))
            locations.set_zone(session, person, "Atlantic/Reykjavik")
        spans = [event.span for event in own.record(person).analysis.events]
        moved = Span(spans[8].start - timedelta(minutes=15), spans[8].end)
        for correction in (
            Correction(Verdict.REJECTED, spans[2]),
            Correction(Verdict.MARKED, spans[5]),
            Correction(Verdict.MARKED, moved, moved_from=spans[8]),
            Correction(Verdict.NOTED, spans[11], note="=A simulated note, with “quotes” and 🍕"),
        ):
            reviewing.correct(own, person, correction)
        excluded = Span(datetime(2024, 3, 18, 1), datetime(2024, 3, 18, 3))
        reviewing.exclude(own, person, excluded)
        found = own.atlas(own.record(person)).whereabouts.places
        places.choose(own, person, found[0], Change.NAME, "Simulated flat")
        places.choose(own, person, found[1], Change.TAG, "exercise")
        places.choose(own, person, found[2], Change.HIDE, "")
        places.merge(own, person, found[3], found[4])
        outcome = reviewing.learn_own_patterns(own, person, lambda *_: None)
        analysis = own.record(person).analysis
        trial, bands = personal.personalise(
            shipped_forecaster(), analysis.readings, analysis.logbook, seed=0, progress=lambda *_: None
        )
        with own.writing() as session:
            forecasters.put(session, person, replace(trial, kept=True), bands)
            job = jobs.add(session, "patterns", person, at_most=1)
            jobs.claim(session, job)
            jobs.finish(session, job, outcome)
        readings[100], readings[200] = (readings[100][0], 40), (readings[200][0], 400)
        count = sum(excluded.start <= time <= excluded.end for time, _ in readings)
        self.note("whole", own, person, readings, excluded=count)
        return trial

    def answered(self, trial):
        """A table that needed every answer, a preset of targets, and a forecaster that was not kept."""
        mmol = [(time, round(value / 18, 1)) for time, value in readings_of("steady", 2)]
        content = table("a;b;c;d;e", (f"{time:%d/%m/%Y;%H:%M};{value};;" for time, value in mmol))
        options = ReadOptions("Europe/Berlin", "dmy", Unit.MMOL, ColumnMapping(1, 2, date=0, carbs=3, insulin=4))
        (person,) = self.upload(self.own, "Simulated answers.csv", content, options)
        with self.own.writing() as session:
            people.set_targets(session, person, PRESETS["pregnancy"])
            forecasters.put(session, person, replace(trial, kept=False), ())
        self.note("answered", self.own, person, [(time, Unit.MMOL.in_mgdl * value) for time, value in mmol])

    def cohort(self):
        """Two people in one file."""
        both = {"simulated-1": readings_of("night-lows", 1), "simulated-2": readings_of("changed", 1)}
        rows = (f"{key},{time},{value}" for key, readings in both.items() for time, value in readings)
        ids = self.upload(self.own, "cohort.csv", table("id,time,glucose_mgdl", rows))
        for (key, readings), person in zip(both.items(), ids, strict=True):
            self.note(key, self.own, person, readings)

    def namesake(self):
        """A record that may be another one's, with an original that takes several chunks."""
        readings = [(time + timedelta(days=30), value) for time, value in readings_of("steady", 1)]
        content = dexcom(readings, "Other").replace(b",Other,", b",Whole,").replace(b'"Other"', b'"Whole"')
        with patch.object(originals, "_CHUNK_BYTES", 8192):
            (person,) = self.upload(self.own, "namesake.csv", content)
        self.note("namesake", self.own, person, readings)

    def sample(self):
        samples.simulate = lambda persona, last_day: simulate(persona, last_day=last_day, days=3)
        samples.simulate_track = lambda persona, last_day: simulate_track(persona, last_day=last_day, days=3)
        self.note(
            "sample", self.own, samples.open_sample(self.own, "steady", last_day=LAST_DAY), readings_of("steady", 3)
        )

    def feed(self):
        now, values = datetime(2024, 3, 20, 12), [100 + step % 60 for step in range(200)]
        with nightscout["stand_in"]() as site:
            site.entries = nightscout["entries"](now - timedelta(minutes=5), values)
            site.treatments = [{"created_at": nightscout["iso"](now - timedelta(hours=2)), "carbs": 30}]
            where = Site(site.address, site.token)
            person = connecting.connect(
                self.own, where, person_id=None, name="Simulated feed", zone="UTC", days=2, now=now
            )
            while feeds.fetch_next(self.own, lambda: now):
                pass
        readings = [(now - timedelta(minutes=5 * (200 - step)), value) for step, value in enumerate(values)]
        self.note("feed", self.own, person, readings)

    def account(self, inviter, name, role, person=None, *, join=True):
        with inviter.writing() as session:
            acting = accounts.as_operator(session, "clinic:main") if inviter is self.own else session
            made = accounts.create(acting, name, role, person)
            token = accounts.make_link(acting, made.id)
        if join:
            passwords.use_link(self.own, token, PASSWORD)
        else:
            self.facts["invitations"][name] = token
        return self.own.for_user(made.id)

    def clinic(self):
        administrator = self.account(self.own, "administrator", Role.ADMINISTRATOR)
        clinician = self.account(administrator, "clinician", Role.CLINICIAN)
        disabled = self.account(administrator, "disabled", Role.CLINICIAN)
        self.account(administrator, "invited", Role.CLINICIAN, join=False)
        with administrator.writing() as session:
            accounts.set_disabled(session, disabled.user, disabled=True)
            accounts.create(accounts.as_operator(session, "clinic:second"), "elsewhere", Role.ADMINISTRATOR)
        for key, persona in (("sharing", "night-lows"), ("private", "changed")):
            readings = readings_of(persona, 2)
            (person,) = self.upload(clinician, f"{key}.csv", dexcom(readings, key.title()))
            patient = self.account(clinician, key, Role.PATIENT, person)
            self.upload(patient, f"{key}.json", timeline(persona, 2), person=person)
            with patient.writing() as session:
                people.share_places(session, person, shared=key == "sharing")
                preferences.set_unit(session, Unit.MGDL)
            triage.summarise_person(clinician, person)
            self.note(key, patient, person, readings)
        with clinician.writing() as session:
            deleted = people.create(session, "Simulated and deleted")
        clinician.delete_person(deleted)
        try:
            passwords.sign_in(self.own, "clinician", "not the password", "127.0.0.1")
        except GlucoscopeError:
            passwords.sign_in(self.own, "administrator", PASSWORD, "127.0.0.1")

    def make(self):
        with self.own.writing() as session:
            preferences.set_unit(session, Unit.MMOL)
            preferences.set_tuning(session, Tuning(10, 0.2))
            preferences.set_street_tiles(session, False)
        self.answered(self.everything())
        self.cohort()
        self.namesake()
        self.sample()
        self.feed()
        self.clinic()
        with self.own.writing() as session:
            uploads.add(session, "0" * 32, self.folder / "cohort.csv")
        self.own.store.close()
        with closing(sqlite3.connect(self.own.settings.database_path)) as store, store:
            store.execute("UPDATE links SET expires_at = ?", [NEVER])
            store.execute("UPDATE feeds SET due_at = ?, address = 'https://nightscout.invalid'", [NEVER])
            tables = [name for (name,) in store.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            self.facts["rows"] = {name: store.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in tables}
            assert all(self.facts["rows"].values()), self.facts["rows"]
        command = [sys.executable, "-c", "from glucoscope.cli import main; main()"]
        subprocess.run([*command, "backup", "backup.sqlite", "--data-dir", "store"], cwd=self.folder, check=True)
        # In one archive, the three copies of the forecaster's weights take the room of one.
        with tarfile.open(HERE / "stored.tar.xz", "w:xz", preset=9) as archive:
            for name in ("store/glucoscope.sqlite", "backup.sqlite", *(f"{key}.zip" for key in self.facts["people"])):
                archive.add(self.folder / name, name)
        write("facts.json", self.facts)


def write(name, content):
    (HERE / name).write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def record_interface(folder):
    """The settings and routes are those of docs/deployment.md and docs/interface.md."""
    describe = runpy.run_path(str(HERE.parent / "describe.py"))
    subprocess.run([sys.executable, HERE / "program.py"], cwd=folder, check=True)
    results = json.loads((folder / "log.json").read_text())["results"]
    settings = """MODE DATA_DIR PUBLIC_URL PROXIES SECRET IDLE_MINUTES MAX_UPLOAD_MB WORKERS MAX_JOBS DATABASE_URL
    REDIS_URL NIGHTSCOUT_HOSTS TILES TILE_URL TILE_CREDIT"""
    routes = "/ /overview /events /map /forecast /glucoprint /export /record /patients /healthz"
    interface = {
        "names": sorted(glucoscope.__all__),
        "functions": describe["functions"](),
        "commands": describe["commands"](),
        "results": {name: describe["keys"](result) for name, result in results.items()},
        "settings": [f"GLUCOSCOPE_{name}" for name in settings.split()],
        "routes": routes.split(),
    }
    write("interface.json", interface)


if __name__ == "__main__":
    scratch = Path(tempfile.mkdtemp())
    if "stored" in sys.argv or len(sys.argv) == 1:
        Maker(scratch).make()
    if "interface" in sys.argv or len(sys.argv) == 1:
        (scratch / "program").mkdir()
        record_interface(scratch / "program")
    shutil.rmtree(scratch)
