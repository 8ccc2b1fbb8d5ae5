import io
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from clients import PASSWORD, Client, app_of, link_in, location
from clinics import PLACE, fortnight, rows_of, share
from traces import clarity_csv, series

from glucoscope.cli import main
from glucoscope.data.store import NotAllowedError, Role, accounts, audit, people, schema
from glucoscope.data.store.session import now
from glucoscope.services.settings import DeploymentMode, Settings

NEW_PASSWORD = "five other words do better"


def is_in(client):
    return client.get("/_dash-layout").status_code == 200


def set_all(clinic, table, **values):
    with clinic.base.writing() as session:
        session.connection.execute(table.update().values(**values))


def test_a_new_clinic_shows_the_sign_in_form_until_the_command_makes_an_administrator(tmp_path, monkeypatch):
    client = Client(app_of(Settings(tmp_path, mode=DeploymentMode.CLINIC)))
    assert all("account create" in client.get(path).text for path in ("/", "/patients", "/overview"))
    assert client.get("/healthz").json() == {"status": "ok"} and client.sign_in("admin", "admin").status_code == 403
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    main_ok(["account", "create", "First@Example.org", "--data-dir", str(tmp_path)])
    assert client.sign_in("first@example.org ").headers["Location"] == "/patients"
    assert (tmp_path / "secret").stat().st_mode & 0o77 == 0
    assert is_in(
        Client(app_of(Settings(tmp_path, mode=DeploymentMode.CLINIC)), cookies=client.cookies)
    )  # After a restart.


def main_ok(arguments):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(arguments)


def test_neither_a_password_nor_a_token_is_stored(clinic):
    link = link_in(clinic.clients["admin"].press("invite-staff", "own", name="new", role="clinician"))
    rows = rows_of(clinic.base, without=("imports", "file_chunks", "tracks"))
    assert all(row.password_hash.startswith("$argon2id$") for row in rows["accounts"] if row.name != "new")
    assert PASSWORD not in repr(rows) and link.rpartition("/")[2] not in repr(rows)


def test_wrong_tries_are_throttled_without_locking_out_other_addresses(clinic):
    guesser = Client(clinic.app, address="127.0.0.2")
    assert [guesser.sign_in("admin", "not the password").status_code for _ in range(6)] == [403] * 5 + [429]
    assert guesser.sign_in("admin").status_code == 429 and not is_in(guesser)
    set_all(clinic, schema.attempts, created_at=now() - timedelta(minutes=16))
    assert guesser.sign_in("admin").status_code == 303


def test_an_unknown_name_gets_the_same_answer_as_a_wrong_password(clinic):
    for name in ("admin", "nobody"):
        assert "The name or the password is wrong." in Client(clinic.app).sign_in(name, "wrong").text


def test_signing_out_ends_a_copied_cookie_too(clinic):
    client = clinic.clients["clinician"]
    copy = Client(clinic.app, cookies=dict(client.cookies))
    assert is_in(copy) and client.post("/sign-out").status_code == 303
    assert not is_in(copy) and not is_in(client)


def test_signing_out_after_the_login_has_expired_leads_to_the_sign_in_page(clinic):
    set_all(clinic, schema.logins, seen_at=now() - timedelta(minutes=31))
    for client in (clinic.clients["clinician"], Client(clinic.app)):
        assert "<h1>Sign in</h1>" in client.post("/sign-out", follow_redirects=True).text


def test_a_login_ends_when_idle_and_a_page_that_refreshes_itself_is_no_activity(clinic):
    reader, idler, then = clinic.clients["clinician"], clinic.clients["admin"], now() - timedelta(minutes=29)
    set_all(clinic, schema.logins, seen_at=then)
    reader.see("/patients")
    idler.call("router", "location", location("/patients") | {"idle": True})
    idler.call("job-clock", "n_intervals", 1)
    idler.get("/_still-here")
    seen = {row.owner: row.seen_at for row in rows_of(clinic.base)["logins"]}
    assert seen[clinic.users["admin"].user] == then < seen[clinic.users["clinician"].user]
    set_all(clinic, schema.logins, seen_at=now() - timedelta(minutes=31))
    assert not is_in(reader)


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://elsewhere.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_site_cannot_use_a_signed_in_browser(clinic, headers):
    client = Client(clinic.app, cookies=dict(clinic.clients["admin"].cookies), headers=headers)
    client.callbacks, before = clinic.clients["admin"].load_callbacks(), rows_of(clinic.base)
    assert "only its own pages" in client.press("delete", clinic.records["patient"])
    assert client.post("/sign-out").status_code == client.post("/_upload", content=b"x").status_code == 403
    assert rows_of(clinic.base) == before


def test_signing_in_needs_the_forms_token_and_leads_only_to_our_pages(clinic):
    client, fields = Client(clinic.app), {"name": "patient", "password": PASSWORD}
    assert client.post("/sign-in", data=fields).status_code == 403 and not is_in(client)
    client.get(client.sign_in("patient").headers["Location"])  # The recovery code comes first, once.
    for asked_for, led_to in (("//elsewhere.example", "/overview"), ("/events?days=7", "/events?days=7")):
        assert client.submit("/sign-in", "/sign-in", next=asked_for, **fields).headers["Location"] == led_to


@pytest.mark.parametrize("told", [{"public_url": "https://cgm.example"}, {"proxies": 1}])
def test_behind_a_tls_proxy_cookies_are_secure_and_links_are_public(clinic, told):
    app = app_of(replace(clinic.base.settings, **told))

    def proxy(environ, start):
        public = {"HTTP_X_FORWARDED_PROTO": "https", "HTTP_X_FORWARDED_HOST": "cgm.example"}
        return app(environ | public | {"wsgi.url_scheme": "http", "HTTP_HOST": "127.0.0.1:8050"}, start)

    client = Client(proxy, base_url="https://cgm.example", headers={"Origin": "https://cgm.example"})
    answer = client.sign_in("admin")
    assert re.match(r"__Host-.*; Secure; HttpOnly; Path=/; SameSite=Lax", answer.headers["Set-Cookie"])
    assert answer.headers["Location"] == "/patients" and "max-age" in answer.headers["Strict-Transport-Security"]
    assert "https://cgm.example/join/" in client.press("invite-staff", "own", name="new", role="clinician")


def test_an_invitation_works_once_and_gives_a_patient_only_their_record(clinic):
    clinician, patient = clinic.clients["clinician"], Client(clinic.app)
    person_id = re.search(r"person=(\w+)", clinician.press("new-patient", "own", name="Simulated New"))[1]
    link = link_in(clinician.press("invite-patient", person_id, name="new@example.org"))
    assert "12 to 256" in patient.join(link, "short").text and not is_in(patient)
    assert patient.join(link).status_code == 303 and Client(clinic.app).get(link).status_code == 404
    assert f"person={person_id}" in patient.drop(clarity_csv(fortnight(220), name="Simulated New", transmitter="N"))
    assert set(re.findall(r"Simulated \w+", patient.see("/") + patient.see("/patients"))) == {"Simulated New"}


def test_a_patient_cannot_start_a_record_for_someone_else(clinic):
    before = rows_of(clinic.base)["people"]
    assert "someone else" in clinic.clients["patient"].drop(clarity_csv(series(range(100, 200)), name="Simulated Else"))
    assert rows_of(clinic.base)["people"] == before


def test_a_link_lapses_and_a_newer_one_replaces_it(clinic):
    first, second = (link_in(clinic.clients["admin"].press("new-link", clinic.users["clinician"].user)) for _ in "12")
    assert [Client(clinic.app).get(link).status_code for link in (first, second)] == [404, 200]
    set_all(clinic, schema.links, expires_at=now())
    assert Client(clinic.app).get(second).status_code == 404


@pytest.mark.parametrize("name", ["patient", "clinician"])
def test_a_reset_ends_the_old_password_and_logins_before_its_link_is_used(clinic, name):
    link = link_in(clinic.clients["admin"].press("new-link", clinic.users[name].user))
    assert not is_in(clinic.clients[name])
    assert [Client(clinic.app).sign_in(name, password).status_code for password in (PASSWORD, "!")] == [403, 403]
    assert Client(clinic.app).join(link, NEW_PASSWORD).status_code == 303


def test_disabling_staff_keeps_their_patients_invitations_and_ends_their_other_links(clinic):
    admin, leaver = clinic.clients["admin"], Client(clinic.app)
    leaver.join(link_in(admin.press("invite-staff", "own", name="leaver", role="administrator")))
    person_id = re.search(r"person=(\w+)", leaver.press("new-patient", "own", name="Simulated New"))[1]
    answers = [
        leaver.press("invite-patient", person_id, name="new"),
        leaver.press("invite-staff", "own", name="friend", role="administrator"),
        leaver.press("new-link", clinic.users["neighbour"].user),
    ]
    with clinic.base.reading() as session:
        leaver_id = accounts.named(session, "leaver").id
    admin.press("disable-account", leaver_id)
    assert [Client(clinic.app).get(link_in(answer)).status_code for answer in answers] == [200, 404, 404]


@pytest.mark.parametrize("user", ["", "0123456789abcdef", "command line", "Personal", "visitor"])
def test_an_unknown_user_has_no_rights(clinic, user):
    stranger = clinic.base.for_user(user)
    assert stranger.rights.role is Role.NOBODY
    with pytest.raises(NotAllowedError), stranger.writing() as session:
        people.create(session, "Simulated Else")


def test_a_reset_from_the_command_line_keeps_the_places(clinic, capsys):
    main_ok(["account", "reset", "patient", "--data-dir", str(clinic.base.settings.data_dir)])
    (patient := Client(clinic.app)).join(link_in(capsys.readouterr().out), NEW_PASSWORD)
    assert PLACE in patient.see("/map") and Client(clinic.app).sign_in("patient").status_code == 403


def test_changing_a_password_needs_the_old_one_and_signs_other_browsers_out(clinic):
    (here := Client(clinic.app)).sign_in("clinician")
    assert "is wrong" in here.press("password", "own", old="guess", new=NEW_PASSWORD, again=NEW_PASSWORD)
    assert "not the same" in here.press("password", "own", old=PASSWORD, new=NEW_PASSWORD, again=PASSWORD)
    here.press("password", "own", old=PASSWORD, new=NEW_PASSWORD, again=NEW_PASSWORD)
    assert is_in(here) and not is_in(clinic.clients["clinician"])


def test_a_disabled_account_is_out_at_once_and_shares_nothing(clinic):
    share(clinic, shared=True)
    admin, patient = clinic.clients["admin"], clinic.users["patient"]
    admin.press("disable-account", patient.user)
    assert not is_in(clinic.clients["patient"]) and Client(clinic.app).sign_in("patient").status_code == 403
    assert "does not share" in admin.see(f"/map?person={clinic.records['patient']}")
    assert "your own account" in admin.press("disable-account", clinic.users["admin"].user)


@pytest.mark.parametrize("shared", [True, False])
def test_a_patients_sharing_choice_rests_while_they_are_disabled_and_then_holds_again(clinic, shared):
    share(clinic, shared=shared)
    admin, patient, person_id = clinic.clients["admin"], clinic.users["patient"], clinic.records["patient"]
    assert (PLACE in admin.see(f"/map?person={person_id}")) == shared
    admin.press("disable-account", patient.user)
    with clinic.users["admin"].reading() as session:
        assert not session.has(schema.tracks) and not session.has(schema.place_registers)
    admin.press("enable-account", patient.user)
    assert (PLACE in admin.see(f"/map?person={person_id}")) == shared


def test_the_log_says_who_viewed_uploaded_exported_and_deleted_and_outlives_the_record(clinic):
    clinician, person_id = clinic.clients["clinician"], clinic.records["patient"]
    share(clinic, shared=True)
    for path in ("/overview", "/events", "/map"):
        clinician.see(f"{path}?person={person_id}")
    clinician.get(f"/download/csv?table=readings&person={person_id}")
    assert "exported: csv" in clinic.clients["patient"].see("/audit")
    assert "exported: csv" not in clinic.clients["neighbour"].see("/audit") + clinic.clients["outsider"].see("/audit")
    clinician.press("delete", person_id)
    with clinic.users["admin"].reading() as session:
        logged = [one.action for one in audit.entries(session, limit=99, words="clinician qqone")]
        assert accounts.of_person(session, person_id) is None
    assert logged == ["deleted", "exported", "viewed places", "viewed", "uploaded"]
    assert not is_in(clinic.clients["patient"])
