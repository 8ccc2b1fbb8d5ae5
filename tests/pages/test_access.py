"""Every callback, page and download, signed out and as the wrong person.

A new callback fails here until tests/support/calls.py uses it. New routes, pages and downloads are found unaided.
"""

import io
import re
from types import SimpleNamespace

import pytest
from calls import (
    CALLS,
    FOR_THE_PATIENT,
    ON_A_RECORD,
    ON_ONESELF,
    ON_PLACES,
    confirm_file,
    downloads,
    name_of,
    names_in,
    pages,
    readable,
)
from clients import Client, link_in
from clinics import SITE_TOKEN, add_carer, log_in, rows_of, share
from nightscout_site import stand_in

from glucoscope.data.store import audit
from glucoscope.services import places
from glucoscope.services.clinic import sent_files
from glucoscope.services.jobs import registry as job_registry

PLACE_SECRETS = r"(?i)zyxwv|52\.7[1-4]\d\d|13\.876"
SECRETS = rf"{PLACE_SECRETS}|qqone|qqnote|qqfeed"
OPEN_ROUTES = {
    "/healthz",
    "/sign-in",
    "/sign-in/code",
    "/sign-on",
    "/sign-on/return",
    "/sign-out",
    "/join/<token>",
    "/send/<token>",
    "/assets/<path:filename>",
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>",
}
WRONG_PEOPLE = ["neighbour", "outsider", "neighbour's carer"]


@pytest.fixture(autouse=True)
def _jobs_wait(monkeypatch):
    monkeypatch.setattr(job_registry, "dispatch", lambda *_: None)


@pytest.fixture(scope="module")
def site():
    with stand_in() as running:
        running.token = ""
        yield running


@pytest.fixture
def clinic(clinic):
    """The clinic, with a carer for each of its patients."""
    clients, records = dict(clinic.clients), dict(clinic.records)
    for name, cared_for in (("carer", "patient"), ("neighbour's carer", "neighbour")):
        records[name] = records[cared_for]
        carer = add_carer(clinic.users["clinician"], name, records[name])
        clients[name] = log_in(Client(clinic.app), clinic.app, carer)
        clients[name].callbacks = clinic.clients["admin"].load_callbacks()
    return SimpleNamespace(**vars(clinic) | {"clients": clients, "records": records})


@pytest.fixture
def it(clinic, site):
    token = sent_files.make_link(clinic.users["clinician"], clinic.records["patient"])
    sent_files.receive(clinic.base, token, "qqnote.csv", io.BytesIO(b"time,glucose\n2024-03-01T00:00:00Z,100\n"))
    return names_in(
        clinic.users["patient"], clinic.records["patient"], site=site.address, own=clinic.records["neighbour"]
    )


def nobody(it):
    return SimpleNamespace(**vars(it) | dict.fromkeys(it.ids, "f" * 16))


def alike(answer):
    """Leave out ids and one-time marks, and keep all else."""
    return re.sub(r"\b([0-9a-f]{8}){1,4}\b", "", answer)


def theirs(clinic, it):
    rows = rows_of(clinic.base, without=("audit", "logins", "summaries"))
    marks = set(it.ids.values())
    marks |= {row.id for row in rows["imports"] if row.person_id == it.person}
    marks |= {row.file_id for row in rows["imports"] if row.person_id == it.person}
    return [row for table in rows.values() for row in table if any(isinstance(x, str) and x in marks for x in row)]


def test_every_callback_is_walked(clinic):
    registered = sorted(map(name_of, clinic.clients["admin"].load_callbacks()))
    assert registered == sorted(CALLS), "use each callback once in tests/support/calls.py"


def test_signed_out_every_route_gives_the_sign_in_form_or_a_refusal(clinic, it):
    before, rules = rows_of(clinic.base), list(clinic.app.url_map.iter_rules())
    assert {rule.rule for rule in rules} > OPEN_ROUTES
    for rule in (one for one in rules if one.rule not in OPEN_ROUTES):
        for method in rule.methods - {"HEAD"}:
            for word in ("overview", "pdf"):
                answer = Client(clinic.app).request(method, f"{re.sub('<.*?>', word, rule.rule)}?person={it.person}")
                is_form = answer.status_code == 200 and 'action="/sign-in"' in answer.text
                assert is_form or (answer.status_code, answer.text) == (401, "Sign in first."), (method, rule)
    assert rows_of(clinic.base) == before


def test_signed_out_every_callback_and_download_is_refused(clinic, it):
    stranger, before = Client(clinic.app), rows_of(clinic.base)
    stranger.callbacks = clinic.clients["admin"].load_callbacks()
    for name, call in CALLS.items():
        assert re.fullmatch(r"(Sign in first\.)+", call(stranger, it)), name
    assert {stranger.get(address).status_code for address in downloads(it)} == {401}
    assert rows_of(clinic.base) == before


@pytest.mark.parametrize("name", [*ON_A_RECORD, *ON_PLACES, *FOR_THE_PATIENT])
def test_a_callback_serves_the_right_person_and_to_others_the_record_does_not_exist(clinic, it, name, caplog):
    share(clinic, shared=True)
    call, before = CALLS[name], theirs(clinic, it)
    for who in WRONG_PEOPLE:
        client, it.own = clinic.clients[who], clinic.records[who]
        answer = call(client, it)
        assert not re.search(SECRETS, answer) and theirs(clinic, it) == before, who
        assert name == "drop" or alike(answer) == alike(call(client, nobody(it))), who  # A second drop is a repeat.
    # Without this, a request that is merely malformed would pass.
    client, it.own = clinic.clients["patient" if name in FOR_THE_PATIENT else "clinician"], clinic.records["neighbour"]
    answer = call(client, it)
    assert theirs(clinic, it) != before or alike(answer) != alike(call(client, nobody(it)))
    assert not caplog.records


@pytest.mark.parametrize("who", WRONG_PEOPLE)
def test_what_acts_for_oneself_leaves_others_alone(clinic, it, who, caplog):
    job_registry.start_job(clinic.users["patient"], "patterns", it.person)
    before = theirs(clinic, it)
    for name, call in ON_ONESELF.items():
        answer = call(clinic.clients[who], it)
        assert not re.search(f"{SECRETS}|learning patterns", answer) and theirs(clinic, it) == before, name
    assert not caplog.records


def test_pages_and_downloads_show_the_wrong_person_nothing_even_once_cached(clinic, it, caplog):
    share(clinic, shared=True)
    for address in pages(it):
        seen = clinic.clients["clinician"].see(address)
        assert SITE_TOKEN not in seen and ("Qqone" in seen or address.startswith(("/account", "/audit", "/sent")))
    for client in (clinic.clients[who] for who in WRONG_PEOPLE):
        for address, absent in zip(pages(it), pages(nobody(it)), strict=True):
            seen = client.see(address)
            assert not re.search(SECRETS, seen), address
            assert address.startswith("/audit") or alike(seen) == alike(client.see(absent)), address
        assert {client.get(address).status_code for address in downloads(it)} == {404}
    assert not caplog.records


def test_a_glucoprint_is_compared_only_with_a_record_that_the_user_may_see(clinic, it):
    assert "Qqone" in str(
        clinic.clients["clinician"].draw(f"/glucoprint?person={it.own}&with={it.person}").json()["response"]["page"]
    )
    for who in WRONG_PEOPLE:
        mine = f"/glucoprint?person={clinic.records[who]}"
        seen, absent = (clinic.clients[who].see(f"{mine}&with={one.person}") for one in (it, nobody(it)))
        assert alike(seen) == alike(absent) and not re.search(SECRETS, seen + clinic.clients[who].see(mine))


def test_a_file_can_be_confirmed_only_into_a_record_that_the_user_may_see(clinic, it):
    before = theirs(clinic, it)
    for who in WRONG_PEOPLE:
        assert not re.search(SECRETS, confirm_file(clinic.clients[who], it)) and theirs(clinic, it) == before
    confirm_file(clinic.clients["clinician"], it)
    assert theirs(clinic, it) != before


def test_another_users_waiting_upload_cannot_be_imported(clinic):
    token = clinic.clients["patient"].post("/_upload", content=b"time,glucose\n2024-01-01T00:00,100").json()["token"]
    assert "has expired" in clinic.clients["clinician"].import_upload(token).text
    assert clinic.users["patient"].pending_uploads.path(token).exists()


@pytest.mark.parametrize("name", [*ON_PLACES, *FOR_THE_PATIENT])
def test_staff_and_carers_cannot_touch_places_that_are_not_shared(clinic, it, name):
    before = theirs(clinic, it)
    for who in ("clinician", "admin", "carer"):
        assert not re.search(PLACE_SECRETS, CALLS[name](clinic.clients[who], it)) and theirs(clinic, it) == before


def last_export(clinic):
    with clinic.users["admin"].reading() as session:
        return audit.entries(session, limit=1, words="exported")[0].detail


def test_staff_see_places_and_all_that_comes_of_them_only_while_they_are_shared(clinic, it, caplog):
    clinician = clinic.clients["clinician"]

    def seen():
        return {address: clinician.see(address) for address in pages(it)}

    def fetched(addresses):
        return {address: readable(clinician.get(address).content) for address in addresses}

    def telling(answers):
        return {address for address, text in answers.items() if re.search(PLACE_SECRETS, text)}

    share(clinic, shared=True)
    with_places = [address for address in downloads(it) if re.search("places|geojson|record", address)]
    for address in downloads(it):
        response = clinician.get(address)
        assert bool(re.search(PLACE_SECRETS, readable(response.content))) == (address in with_places), address
        if response.is_success:
            assert last_export(clinic).endswith("with places" if address in with_places else "no places"), address
    assert {address.split("?")[0] for address in telling(seen())} >= {"/map", "/record"}
    share(clinic, shared=False)
    for address in pages(it):  # Which fills the cache with the patient's own view.
        clinic.clients["patient"].see(address)
    withheld, files = seen(), fetched(downloads(it))
    assert not telling(withheld | files)
    clinician.get(f"/download/record?person={it.person}")
    assert last_export(clinic) == "record, no places"
    for kind in ("geojson", "csv"):
        clinic.clients["patient"].get(f"/download/{kind}?person={it.person}&table=metrics").raise_for_status()
        assert last_export(clinic) == "own copy, contents private"
    # Nothing is worked out from them either: all looks as it does once they are gone, but for the list of files.
    places.delete_locations(clinic.users["patient"], it.person)
    without = seen() | fetched(address for address in files if "csv" in address)
    assert [one for one in without if (withheld | files)[one] != without[one] and not one.startswith("/record")] == []
    assert not caplog.records


def test_a_carer_sees_places_only_while_allowed_and_nothing_once_removed(clinic, it, caplog):
    share(clinic, shared=True)  # With the clinic, which gives a carer nothing.
    patient, carer = clinic.clients["patient"], clinic.clients["carer"]
    CALLS["show-to-carer"](patient, it)
    assert re.search(PLACE_SECRETS, carer.see(f"/map?person={it.person}"))
    CALLS["hide-from-carer"](patient, it)
    assert re.search(PLACE_SECRETS, patient.see(f"/map?person={it.person}"))  # Which fills the cache.
    answers = {address: carer.see(address) for address in pages(it)}
    assert "in range" in answers[f"/overview?person={it.person}"]
    answers |= {address: readable(carer.get(address).content) for address in downloads(it)}
    assert [address for address, answer in answers.items() if re.search(PLACE_SECRETS, answer)] == []
    CALLS["remove-carer"](patient, it)
    assert carer.see(f"/overview?person={it.person}") == "Sign in first." and not caplog.records


def test_after_a_reset_by_staff_neither_they_nor_the_account_get_at_the_places(clinic, it, caplog):
    share(clinic, shared=True)
    clinician, taker = clinic.clients["clinician"], Client(clinic.app)
    assert re.search(PLACE_SECRETS, clinician.see(f"/map?person={it.person}"))  # Which fills the cache.
    taker.join(link_in(clinician.press("new-link", it.account)))
    before = theirs(clinic, it)
    for client in (taker, clinician):
        answers = {address: client.see(address) for address in pages(it)}
        assert "in range" in answers[f"/overview?person={it.person}"]
        answers |= {address: readable(client.get(address).content) for address in downloads(it)}
        answers |= {name: CALLS[name](client, it) for name in (*ON_PLACES, "share-places", "recovery-code")}
        assert [name for name, answer in answers.items() if re.search(PLACE_SECRETS, answer)] == []
    assert theirs(clinic, it) == before and not caplog.records


@pytest.mark.parametrize(
    "name",
    [
        "rename",
        "details",
        "preset",
        "pregnancy-targets",
        "custom",
        "delete",
        "move",
        "new-link",
        "upload-link",
        "withdraw-link",
        "check-sent",
        "discard-sent",
        "disable-account",
        "invite-staff",
        "new-patient",
        "invite-patient",
        "carer-link",
        "review",
        "next-patient",
        "assign",
    ],
)
def test_a_patient_or_a_carer_cannot_do_what_is_the_clinics(clinic, it, name):
    before = rows_of(clinic.base, without=("logins",))
    for who in ("patient", "carer"):
        assert '"children": ""' not in CALLS[name](clinic.clients[who], it)
    assert rows_of(clinic.base, without=("logins",)) == before


def test_only_an_administrator_manages_staff_and_reads_the_log(clinic):
    clinician, before = clinic.clients["clinician"], rows_of(clinic.base, without=("logins",))
    assert "cannot manage" in clinician.press("invite-staff", "own", name="friend", role="administrator")
    for form in ("new-link", "disable-account"):
        assert "no longer here" in clinician.press(form, clinic.users["admin"].user)
    assert "Only an administrator" in clinician.see("/audit")
    assert rows_of(clinic.base, without=("logins",)) == before
