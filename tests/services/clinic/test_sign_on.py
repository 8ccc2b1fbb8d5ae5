"""Single sign-on, against oidc-provider-mock on loopback."""

import base64
import hashlib
import re
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urlsplit

import httpx
import pyotp
import pytest
from clients import PASSWORD, Client, app_of, link_in
from clinics import PLACE, rows_of
from joserfc.jwk import RSAKey
from oidc_provider_mock import run_server_in_thread

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.cli import main
from glucoscope.data.store import schema
from glucoscope.data.store.session import now
from glucoscope.services.clinic import oidc
from glucoscope.services.settings import IdentityProvider, Settings

FROM_PROVIDER = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate", "Origin": "null"}


@pytest.fixture(scope="module")
def app(_filled_clinic):
    with run_server_in_thread(require_nonce=True) as server:
        provider = IdentityProvider(f"http://localhost:{server.server_port}", "glucoscope", "qqsecret")
        yield app_of(replace(_filled_clinic.base.settings, identity_provider=provider))


def is_in(client):
    return client.get("/_dash-layout").status_code == 200


def begin(client, link="", **fields):
    page = urlsplit(link).path or "/sign-in"
    answer = client.submit(page, "/sign-on", link=link.rpartition("/")[2], **fields)
    return httpx.URL(answer.headers["Refresh"].partition("url=")[2])


def at_provider(url, **form):
    return httpx.URL(httpx.post(url, data=form, trust_env=False, verify=False).headers["Location"])


def sign_on(client, subject, link="", **fields):
    return client.get(at_provider(begin(client, link, **fields), sub=subject), headers=FROM_PROVIDER)


def begin_connecting(app, name):
    (client := Client(app)).sign_in(name)
    return client, re.search(r'http://localhost[^"]+', client.press("bind", "own", old=PASSWORD))[0]


def connected(app, name, subject):
    client, url = begin_connecting(app, name)
    assert client.get(at_provider(url, sub=subject), headers=FROM_PROVIDER).headers["Location"] == "/account"
    return client


def invitation(clinic):
    return link_in(clinic.clients["admin"].press("invite-staff", "own", name="new", role="clinician"))


def test_the_button_appears_only_with_a_provider(clinic, app):
    assert "single sign-on" in Client(app).get("/").text and "sign-on" not in Client(clinic.app).get("/").text
    assert Client(clinic.app).submit("/sign-in", "/sign-on").status_code == 403
    assert Client(app).post("/sign-on").status_code == 403  # Without the form's token.


def test_an_invitation_binds_an_identity_once_and_the_account_counts_as_used(clinic, app):
    link = invitation(clinic)
    assert sign_on(first := Client(app), "s-1", link).headers["Location"] == "/patients"
    assert "no password here" in first.see("/account") and first.get(link).status_code == 404
    assert sign_on(later := Client(app), "s-1", next="/account").headers["Location"] == "/account" and is_in(later)
    assert {Client(app).sign_in("new", password).status_code for password in ("", "-")} == {403}
    (user,) = (row.id for row in rows_of(clinic.base)["accounts"] if row.name == "new")
    clinic.clients["admin"].press("disable-account", user)
    assert not is_in(later) and sign_on(Client(app), "s-1").status_code == 403
    clinic.clients["admin"].press("enable-account", user)
    assert sign_on(Client(app), "s-1").status_code == 303


def test_neither_a_name_nor_an_email_address_nor_another_issuers_subject_gets_in(clinic, app):
    clinic.clients["admin"].press("invite-staff", "own", name="new@example.org", role="clinician")
    connected(app, "clinician", "s-1")
    with clinic.base.writing() as session:
        session.connection.execute(schema.accounts.update().values(oidc_issuer="https://other.example"))
    before = rows_of(clinic.base)
    for subject in ("admin", "new@example.org", "s-1"):  # The mock gives the subject as the email address too.
        assert "No active account" in sign_on(Client(app), subject).text
    assert rows_of(clinic.base) == before


def test_an_identity_belongs_to_one_account_and_a_refusal_leaves_the_link_unspent(clinic, app):
    connected(app, "clinician", "s-1")
    link = invitation(clinic)
    assert "already connected" in sign_on(Client(app), "s-1", link).text
    assert sign_on(Client(app), "s-2", link).status_code == 303


def test_connecting_needs_the_password_and_the_login_and_can_be_undone(clinic, app):
    client, url = begin_connecting(app, "clinician")
    assert "is wrong" in client.press("bind", "own", old="guess")
    Client(app, cookies=dict(client.cookies)).post("/sign-out")
    assert "signed out" in client.get(at_provider(url, sub="s-1")).text
    client, other = connected(app, "clinician", "s-1"), Client(app)
    assert sign_on(other, "s-1").status_code == 303 and "signed in as clinician" in other.see("/account")
    client.press("unbind", "own", old=PASSWORD)
    assert is_in(client) and not is_in(other) and sign_on(other, "s-1").status_code == 403


def test_a_reset_ends_an_identity_and_locks_the_places_of_an_account_that_has_nothing_else(clinic, app, capsys):
    with pytest.raises(SystemExit):
        main(["account", "reset", "patient", "--data-dir", str(clinic.base.settings.data_dir)])
    patient, taker = Client(app), Client(app)
    first_page = patient.get(sign_on(patient, "s-1", link_in(capsys.readouterr().out)).headers["Location"])
    assert "Your recovery code" in first_page.text and PLACE in patient.see("/map")
    assert "one-time" in patient.press("recovery-code", "own")
    with clinic.base.writing() as session:
        session.connection.execute(schema.logins.update().values(created_at=now() - timedelta(minutes=11)))
    assert "Sign out and in again" in patient.press("recovery-code", "own")
    link = link_in(clinic.clients["clinician"].press("new-link", clinic.users["patient"].user))
    assert not is_in(patient) and sign_on(patient, "s-1").status_code == 403
    assert sign_on(taker, "s-2", link).status_code == 303 and PLACE not in taker.see("/map")


def test_a_recent_sign_in_does_not_stand_in_for_a_password_that_exists(clinic):
    assert "one-time" not in clinic.clients["patient"].press("recovery-code", "own")


def test_a_link_cannot_swap_one_time_codes_for_an_identity(clinic, app):
    with clinic.base.writing() as session:
        session.connection.execute(schema.accounts.update().values(code_secret=pyotp.random_base32()))
    link, client = link_in(clinic.clients["admin"].press("new-link", clinic.users["clinician"].user)), Client(app)
    assert "sign-on" not in client.get(link).text
    assert "only set a password" in sign_on(client, "s-1", link).text and not is_in(client)


@pytest.mark.parametrize("fault", ["state", "nonce", "code", "browser", "denied", "issuer", "signature", "replay"])
def test_an_answer_that_does_not_match_what_was_asked_is_refused(clinic, app, fault, monkeypatch):
    connected(app, "clinician", "s-1")
    url = begin(client := Client(app))
    metadata = oidc._client(app.extensions["glucoscope"].settings.identity_provider).server_metadata
    if fault == "nonce":
        url = url.copy_set_param("nonce", "other")
    back = at_provider(url, action="deny") if fault == "denied" else at_provider(url, sub="s-1")
    if fault in ("state", "code"):
        back = back.copy_set_param(fault, "other")
    elif fault == "browser":
        begin(client := Client(app))
    elif fault == "issuer":
        monkeypatch.setitem(metadata, "issuer", "https://other.example")
    elif fault == "signature":
        other_key = RSAKey.generate_key(2048).as_dict(private=False)
        monkeypatch.setitem(metadata, "jwks", {"keys": [key | other_key for key in metadata["jwks"]["keys"]]})
    elif fault == "replay":
        assert Client(app, cookies=dict(client.cookies)).get(back).status_code == 303
    assert client.get(back).status_code == 403 and not is_in(client)


def test_the_code_is_exchanged_with_the_verifier_of_its_challenge(clinic, app, monkeypatch):
    """The mock does not check PKCE, so this reads what is sent to it."""
    bodies, send = [], oidc.OAuth2Session.send
    monkeypatch.setattr(
        oidc.OAuth2Session, "send", lambda self, sent, **more: bodies.append(sent.body) or send(self, sent, **more)
    )
    url = begin(client := Client(app))
    client.get(at_provider(url, sub="s-1"))
    verifier = httpx.QueryParams(next(filter(None, bodies)))["code_verifier"]
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("=")
    assert (url.params["code_challenge_method"], url.params["code_challenge"]) == ("S256", challenge)


def test_a_provider_that_does_not_answer_properly_is_named(app):
    provider = app.extensions["glucoscope"].settings.identity_provider
    with pytest.raises(GlucoscopeError, match="did not answer"):
        oidc.authorization(replace(provider, issuer=f"{provider.issuer}/absent"), "http://127.0.0.1/")


@pytest.mark.parametrize(
    ("issuer", "secret", "mode", "refusal"),
    [
        ("https://id.example/realms/clinic", "qqsecret", "clinic", None),
        ("http://127.0.0.1:9400", "qqsecret", "clinic", None),
        ("http://id.example", "qqsecret", "clinic", "loopback alone"),
        ("http://localhost.example", "qqsecret", "clinic", "loopback alone"),
        ("http://localhost@id.example", "qqsecret", "clinic", "loopback alone"),
        ("https://id.example", "", "clinic", "needs GLUCOSCOPE_OIDC_CLIENT_SECRET"),
        ("https://id.example", "qqsecret", "demo", "mode clinic"),
    ],
)
def test_the_settings_are_checked_without_any_request(monkeypatch, issuer, secret, mode, refusal):
    for name, value in {"ISSUER": issuer, "CLIENT_ID": "glucoscope", "CLIENT_SECRET": secret}.items():
        monkeypatch.setenv(f"GLUCOSCOPE_OIDC_{name}", value)
    if refusal:
        with pytest.raises(GlucoscopeError, match=refusal):
            Settings.from_environment(mode=mode)
    else:
        settings = Settings.from_environment(mode=mode)
        assert settings.identity_provider.issuer == issuer and secret not in repr(settings)
