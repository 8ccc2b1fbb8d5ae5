"""A small clinic of simulated people."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from clients import PASSWORD
from movements import LAT, LON, routine, track_csv
from traces import MONDAY, at, clarity_csv, day, hours, series

from glucoscope.analytics.events.corrections import Correction, CorrectionKind
from glucoscope.analytics.history import Marker, MarkerKind
from glucoscope.analytics.places.places import PlaceEdit
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.therapy.hand_entries import HandEntry
from glucoscope.data.readers import ReadOptions
from glucoscope.data.store import Role, Session, accounts, carers, entries, feeds, history, logins, marks, people
from glucoscope.data.store.schema import metadata
from glucoscope.services import places
from glucoscope.services.clinic.accounts import new_hash
from glucoscope.services.imports.importer import import_file

PLACE, TRACK_FILE, MIXED_FILE = "Zyxwv Street", "zyxwv-walks.csv", "zyxwv-mixed.csv"
SITE, SITE_TOKEN = "http://127.0.0.1:9/qqfeed", "reader-qqsecret"  # Stored as stopped, so it is never fetched.


def fortnight(peak=260, days=14):
    """Lunch raises glucose on the canteen's days, and every night has a low."""
    lunches = [
        day((3, 60), (4, 110), (12, 110), (13.2, peak if n % 7 in (1, 3) else 130), (15, 110)) for n in range(days)
    ]
    return series(np.concatenate(lunches))


def add_account(base, name, role, *, clinic="main", person_id=None):
    with base.writing() as session:
        made = accounts.create(accounts.as_operator(session, accounts.clinic_key(clinic)), name, role, person_id)
        accounts.set_password_hash(Session(session.connection, made.rights), new_hash(PASSWORD, ""))
    return base.for_user(made.id)


@cache
def _password_hash():
    return new_hash(PASSWORD, "")


def add_carer(inviter, name, person_id, **options):
    with inviter.writing() as session:
        made, _ = carers.add(session, person_id, name, **options)
        accounts.set_password_hash(Session(session.connection, made.rights), _password_hash())
    return inviter.for_user(made.id)


def add_file(workspace, text, name="export.csv", *, meant_for=None, **options):
    with workspace.pending_uploads.scratch() as path:
        path.write_text(text)
        return import_file(workspace, path, name, ReadOptions(**options), meant_for=meant_for)


def fill_record(workspace, person_id):
    """Give a record locations, a named place, marks and a feed."""
    add_file(workspace, track_csv(routine(14, {1, 3, 8, 10})), TRACK_FILE, meant_for=person_id)
    mixed = "".join(f"{at(-1 + n / 12)},{120 + n},{LAT},{LON}\n" for n in range(12))
    add_file(workspace, f"time,glucose,latitude,longitude\n{mixed}", MIXED_FILE, meant_for=person_id)
    for number, place in enumerate(workspace.atlas(workspace.record(person_id)).location_history.places):
        places.choose(workspace, person_id, place, PlaceEdit.NAME, f"{PLACE} {number}")
    with workspace.writing() as session:
        marks.add_correction(session, person_id, Correction(CorrectionKind.NOTED, hours(36, 39), note="qqnote"))
        marks.set_reviewed_day(session, person_id, MONDAY, [hours(11, 16)])
        marks.add_exclusion(session, person_id, hours(5, 6))
        entries.add(session, person_id, HandEntry(at(36), EntryKind.CARBS, 45, "qqnote meal"))
        history.add(session, person_id, Marker(MONDAY, MarkerKind.TREATMENT, "qqnote change"))
        state = feeds.State("Europe/Berlin", "", 0, 0, 0, 0, problem="Stopped.")
        feeds.add(session, feeds.Feed(person_id, SITE, SITE_TOKEN, state, None))


def fill_clinic(base):
    """Two patients, a clinician and an administrator; and in another clinic, an administrator with one record."""
    users = {
        "admin": add_account(base, "admin", Role.ADMINISTRATOR),
        "clinician": add_account(base, "clinician", Role.CLINICIAN),
        "outsider": add_account(base, "outsider", Role.ADMINISTRATOR, clinic="other"),
    }
    records = {}
    for name, shown, peak in (("patient", "Simulated Qqone", 260), ("neighbour", "Simulated Two", 200)):
        export = clarity_csv(fortnight(peak), name=shown, transmitter=name)
        (records[name],) = add_file(users["clinician"], export, f"{shown}.csv").person_ids
        users[name] = add_account(base, name, Role.PATIENT, person_id=records[name])
    (records["outsider"],) = add_file(users["outsider"], clarity_csv(fortnight(180), name="Simulated Three")).person_ids
    fill_record(users["patient"], records["patient"])
    return SimpleNamespace(base=base, users=users, records=records)


def share(clinic, *, shared):
    with clinic.users["patient"].writing() as session:
        people.share_places(session, clinic.records["patient"], shared=shared)


def log_in(client, app, workspace):
    """Sign in without the time that checking a password takes."""
    with workspace.writing() as session:
        logins.begin(session, token := logins.new_token())
    cookie = app.session_interface.get_signing_serializer(app).dumps({"login": token})
    client.cookies.set("glucoscope-clinic", cookie, domain="127.0.0.1")
    return client


def rows_of(source, *, without=()):
    """Return every row of every table of a store or a workspace, whoever's it is."""

    with getattr(source, "store", source).reading("") as session:
        return {
            table.name: sorted(session.connection.execute(table.select()).all(), key=lambda row: repr(row[:3]))
            for table in metadata.sorted_tables
            if table.name not in without
        }
