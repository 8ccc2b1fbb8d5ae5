"""One use of each of the app's callbacks, aimed at the record that `it` describes. The access tests make them all."""

import io
import json
import re
import zipfile
from types import SimpleNamespace

from clients import PASSWORD, location, said
from clinics import fortnight
from pypdf import PdfReader
from traces import at, table_csv

from glucoscope.components.pdf import PARTS
from glucoscope.data.store import carers, entries, history, imports, marks
from glucoscope.data.store.schema import waiting_files
from glucoscope.pages.common.downloads import MAKERS
from glucoscope.pages.export.files import SHEETS
from glucoscope.pages.panels.choose_patient import EVERY_FILE
from glucoscope.pages.routing import PERSON_PAGES, SITE_PAGES
from glucoscope.services.jobs.registry import JOBS

SPAN = {"start": at(60).isoformat(), "end": at(63).isoformat()}
EVENT = f"{at(36).isoformat()} {at(39).isoformat()}"
PAIR = {"with_from": "2024-01-15", "with_to": "2024-01-21", "from": "2024-01-22", "to": "2024-01-28"}
GOALS = {"low": 80, "high": 160, "in_range_pct": 60, "below_pct": 3, "above_pct": 30}


def _replay(client, it):
    state = {"params": {"person": it.person}, "day": "2024-01-17", "width": 1280}
    return said(client.call("replay", "value", 600, [{"id": "replay-of", "data": state}]))


def _start_jobs(client, it):
    return "".join(said(client.call({"job": kind, "target": it.person}, "n_clicks", 1)) for kind in JOBS)


def _add_file(client, it):
    """Claim the record in the request, whatever the page offers."""
    sent = client.post("/_upload", content=table_csv(fortnight(days=16)[-300:]))
    if not sent.is_success:
        return sent.text
    shown = [{"id": "router", "location": location("/")}]
    shown += [{"id": "batch", "data": {"meant_for": it.person, "confirm": False, "files": []}}]
    return said(client.call("drop", "batch", {"files": [{"name": "more.csv", "token": sent.json()["token"]}]}, shown))


def confirm_file(client, it):
    """Drop a file on the patient list, and choose the record for it."""
    token = client.post("/_upload", content=table_csv(fortnight(days=17)[-200:])).json()["token"]
    shown = [{"id": "router", "location": location("/patients")}]
    batch = {"id": "batch", "data": {"meant_for": None, "confirm": True, "files": []}}
    proposed = client.call("drop", "batch", {"files": [{"name": "more.csv", "token": token}]}, [*shown, batch])
    shown += [batch | proposed.json()["response"]["batch"], {"id": {"whose": token, "number": 0}, "value": it.person}]
    return said(proposed) + said(client.call({"button": "answer", "target": EVERY_FILE}, "n_clicks", 1, shown))


def _connect(client, it):
    return client.press("connect", it.person, address=it.site, token="", zone="Europe/Berlin", days="14")


def _undo_step(client, it):
    reread = client.press("reread", it.file, zone="Europe/Berlin")
    step = re.search(r"step=(\w+)", reread)
    return client.press("undo-step", step[1]) if step else reread


def _pressing(form, target="{person}", **fields):
    def press(client, it):
        filled = {name: one.format(**vars(it)) if isinstance(one, str) else one for name, one in fields.items()}
        return client.press(form, target.format(**vars(it)), **filled)

    return form, press


# What the patient's clinic may do with their record.
ON_A_RECORD = dict(
    [
        ("router", lambda client, it: client.see(f"/overview?person={it.person}")),
        ("replay", _replay),
        ("job", _start_jobs),
        ("drop", _add_file),
        ("connect", _connect),
        _pressing("note", f"{{person}} {EVENT}", note="A note"),
        _pressing("move-ends", f"{{person}} {EVENT}", **SPAN),
        _pressing("confirm", f"{{person}} {EVENT}"),
        _pressing("reject", f"{{person}} {EVENT}"),
        _pressing("mark", **SPAN),
        _pressing("take-back", "{person} {correction}"),
        _pressing("pair", shown="", **PAIR),
        _pressing("entry", "{person} {entry}", kind="bolus", day="2024-01-16", time="12:00", amount="2,5", text=""),
        _pressing("remove-entry", "{person} {entry}"),
        _pressing("tune"),
        _pressing("untune"),
        _pressing("exclude", **SPAN),
        _pressing("include", "{person} {exclusion}"),
        _pressing("real-dates", "{person} 2024-01-15"),
        _pressing("question-dates"),
        _pressing("use-sensor", "{person} 41"),
        _pressing("unlearn"),
        _pressing("depersonalise"),
        _pressing("fetch"),
        _pressing("disconnect"),
        _pressing("rebuild", "{import_}"),
        _pressing("discard-damaged", "{import_}"),
        _pressing("undo", "{file}"),
        _pressing("undo-upload", "{file}"),
        ("undo-step", _undo_step),
        _pressing("read-anew", "{file}"),
        _pressing("same-zone", "{file}"),
        _pressing("move-anyway", "{import_} {own}"),
        _pressing("move", "{import_}", to="{own}"),
        _pressing("reread", "{file}", zone="Europe/Berlin"),
        _pressing("fhir-patient", id="chart-17"),
        _pressing("rename", name="Another name"),
        _pressing("details", born="1980-02-03", number="A-17", type="type_1", therapy="pump", due=""),
        _pressing("marker", "{person} new", kind="note", day="2024-01-16", text="A note"),
        _pressing("remove-marker", "{person} {marker}"),
        _pressing("preset", key="high_risk"),
        _pressing("pregnancy-targets", "{person} pregnancy"),
        _pressing("custom", "{person} mg/dL", **GOALS),
        _pressing("review", note="A note"),
        _pressing("next-patient"),
        _pressing("assign", tags="pump"),
        _pressing("delete"),
        _pressing("invite-patient", name="second"),
        _pressing("upload-link"),
        _pressing("withdraw-link"),
        _pressing("check-sent", "{sent}"),
        _pressing("discard-sent", "{sent}"),
        _pressing("new-link", "{account}"),
        _pressing("reset-codes", "{account}"),
        _pressing("disable-account", "{account}"),
        _pressing("enable-account", "{account}"),
        _pressing("add-carer", name="aunt"),
        _pressing("carer-link", "{carer}"),
        _pressing("carer-codes", "{carer}"),
        _pressing("remove-carer", "{carer}"),
    ]
)
# What the clinic may do only while the places are shared.
ON_PLACES = dict(
    [
        _pressing("track-zone", zone="Asia/Tokyo"),
        _pressing("track-zone-auto"),
        _pressing("delete-locations"),
        _pressing("name-place", "{person} {place}", name="Renamed", tag="food"),
        _pressing("tag-food", "{person} {place}"),
        _pressing("hide-place", "{person} {place}"),
        _pressing("show-place", "{person} {place}"),
        _pressing("split-place", "{person} {place}"),
        _pressing("divide-place", "{person} {place}"),
        _pressing("merge-place", "{person} {place}", other="{other_place}"),
    ]
)
FOR_THE_PATIENT = dict(
    [
        _pressing("share-places"),
        _pressing("unshare-places"),
        _pressing("show-to-carer", "{carer}"),
        _pressing("hide-from-carer", "{carer}"),
    ]
)
# These name no record, and act for whoever asks.
ON_ONESELF = dict(
    [
        ("unit", lambda client, it: said(client.call("unit", "value", "mmol/L"))),
        ("job-cancel", lambda client, it: said(client.call("job-cancel", "n_clicks", 1))),
        ("job-clock", lambda client, it: said(client.call("job-clock", "n_intervals", 1))),
        _pressing("password", "{account}", old=PASSWORD, new="short", again="short"),
        _pressing("begin-codes", "{account}", old=PASSWORD),
        _pressing("confirm-codes", "{account}", code="0"),
        _pressing("end-codes", "{account}", old=PASSWORD),
        _pressing("staff-codes", "optional"),
        _pressing("bind", "{account}", old=PASSWORD),
        _pressing("unbind", "{account}", old="wrong"),
        _pressing("recovery-code", "{account}", old=PASSWORD),
        _pressing("unlock-places", "{account}", code="0000"),
        _pressing("find-in-log", "own", words="simulated"),
        _pressing("invite-staff", "own", name="colleague", role="clinician"),
        _pressing("new-patient", "own", name="Simulated Four"),
        _pressing("find-patient", "own", words="simulated"),
        _pressing("sample", "none"),
        _pressing("erase-visit", "own"),
        _pressing("streets", "on"),
    ]
)
CALLS = ON_A_RECORD | ON_PLACES | FOR_THE_PATIENT | ON_ONESELF


def name_of(callback):
    """A form's name, or else the id of the first input."""
    first = callback["inputs"][0]["id"]
    pattern = json.loads(first) if first.startswith("{") else None
    return first if pattern is None else pattern["button"] if "button" in pattern else min(pattern)


def names_in(patient, person_id, *, site, own):
    """Everything by which a request can name a patient's record. `own` is a record of whoever asks."""
    home, work, *_ = patient.atlas(patient.record(person_id)).location_history.places
    with patient.reading() as session:
        first = imports.of_person(session, person_id)[0]
        correction, exclusions = marks.corrections_of(session, person_id)[0], marks.exclusions_of(session, person_id)
        entry = next(iter(entries.of_person(session, person_id)))
        marker = next(iter(history.of_person(session, person_id)))
        sent = session.rows(waiting_files, waiting_files.c.person_id == person_id)
        its_carers = carers.of_person(session, person_id)
    ids = {"person": person_id, "account": patient.user, "file": first.file_id, "import_": first.id}
    ids |= {"correction": correction.id, "exclusion": next(iter(exclusions)), "entry": entry, "marker": marker}
    ids["sent"] = sent[0].id if sent else "e" * 16
    ids["carer"] = its_carers[0].id if its_carers else "e" * 16
    others = {"place": home.key, "other_place": work.key, "site": site, "own": own}
    return SimpleNamespace(ids=ids, **ids, **others)


def pages(it):
    extras = f"&for={it.person}&imported={it.file}&open={it.import_}&into={it.own}"
    extras += f"&place={it.place}&entry={it.entry}&marker={it.marker}&show=advanced&lows=on&days=all"
    paths = PERSON_PAGES | SITE_PAGES
    return [f"{path}?person={it.person}{more}" for path in paths for more in ("", extras)]


def downloads(it):
    ticks = "".join(f"&with-{part}=on" for part in (*PARTS, "readings"))
    variants = {"csv": [f"&table={name}" for name in SHEETS], "pdf": [ticks, "&with-places=on"]}
    variants |= {"excel": ["", "&with-places=on"], "fhir": [""]}
    return [f"/download/{kind}?person={it.person}{more}" for kind in MAKERS for more in variants.get(kind, [""])]


def readable(content):
    if content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return " ".join(f"{name} {readable(archive.read(name))}" for name in archive.namelist())
    return content.decode(errors="replace")
