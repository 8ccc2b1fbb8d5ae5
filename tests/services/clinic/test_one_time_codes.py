import re
from types import SimpleNamespace

import pyotp
import pytest
from clients import PASSWORD, Client, link_in
from clinics import rows_of

from glucoscope.cli import main
from glucoscope.services.clinic import accounts, one_time_codes

SPARE = r"\b\w{4}-\w{4}-\w{4}-\w{4}\b"


def is_in(client):
    return client.get("/_dash-layout").status_code == 200


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=1_800_000_000)
    for module in (accounts, one_time_codes):
        monkeypatch.setattr(module, "time", SimpleNamespace(time=lambda: clock.now))
    return clock


def app_from(page):
    return pyotp.TOTP(re.search(r"([A-Z2-7]{4} ){7}[A-Z2-7]{4}", page)[0].replace(" ", ""))


def set_up(client, clock):
    app = app_from(client.press("begin-codes", "own", old=PASSWORD))
    spares = re.findall(SPARE, client.press("confirm-codes", "own", code=app.at(clock.now)))
    clock.now += 30
    return app, spares


def give(client, code):
    return client.submit("/sign-in", "/sign-in/code", code=code)


def after_password(clinic, name="clinician", **options):
    client = Client(clinic.app, **options)
    assert client.sign_in(name).headers["Location"] == "/sign-in/code" and not is_in(client)
    return client


def test_setting_up_needs_the_password_and_a_right_code_and_signs_other_browsers_out(clinic, clock):
    (here := Client(clinic.app)).sign_in("clinician")
    assert "is wrong" in here.press("begin-codes", "own", old="guess")
    here.press("begin-codes", "own", old=PASSWORD)
    assert "not the code" in here.press("confirm-codes", "own", code="12345é")
    assert "codes: off" in here.see("/account")
    _, spares = set_up(here, clock)
    assert len(set(spares)) == 8 and "8 spare codes" in here.see("/account")
    assert not is_in(clinic.clients["clinician"]) and spares[0] not in repr(rows_of(clinic.base)["accounts"])


def test_no_login_exists_before_the_code_and_no_code_works_twice(clinic, clock):
    app, spares = set_up(clinic.clients["clinician"], clock)
    before = rows_of(clinic.base)["logins"]
    assert give(after_password(clinic), app.at(clock.now - 30)).status_code == 403  # It served to set them up.
    assert give(after_password(clinic), app.at(clock.now + 60)).status_code == 403
    assert give(Client(clinic.app), app.at(clock.now)).status_code == 403
    assert rows_of(clinic.base)["logins"] == before
    for code in (app.at(clock.now), spares[3].lower()):
        first, second = after_password(clinic), after_password(clinic)
        assert give(first, code).headers["Location"] == "/patients" and is_in(first)
        assert "used already" in give(second, code).text and not is_in(second)


def test_wrong_codes_are_limited_whatever_the_address_and_the_right_password(clinic, clock):
    app, _ = set_up(clinic.clients["clinician"], clock)
    tries = [give(after_password(clinic, address=f"127.0.0.{n}"), "wrong").status_code for n in range(1, 7)]
    assert tries == [403] * 5 + [429] and give(after_password(clinic), app.at(clock.now)).status_code == 429


@pytest.mark.parametrize("event", ["time passes", "new-link", "disable-account"])
def test_the_first_step_lapses(clinic, clock, event):
    app, _ = set_up(clinic.clients["clinician"], clock)
    waiting = after_password(clinic)
    if event == "time passes":
        clock.now += 601
    else:
        clinic.clients["admin"].press(event, clinic.users["clinician"].user)
    assert give(waiting, app.at(clock.now)).status_code == 403 and not is_in(waiting)


def test_a_password_link_leaves_the_codes_on_unless_the_reset_says_otherwise(clinic, clock):
    app, _ = set_up(clinic.clients["clinician"], clock)
    admin, user, client = clinic.clients["admin"], clinic.users["clinician"].user, Client(clinic.app)
    assert client.join(link_in(admin.press("new-link", user))).headers["Location"] == "/sign-in/code"
    assert not is_in(client) and give(client, app.at(clock.now)).status_code == 303
    assert "Reset password and codes" in admin.see("/account")
    assert Client(clinic.app).join(link_in(admin.press("reset-codes", user))).headers["Location"] == "/patients"
    assert "removed one-time codes" in admin.see("/audit") and not is_in(client)


@pytest.mark.parametrize(("flags", "leads_to"), [([], "/sign-in/code"), (["--codes"], "/patients")])
def test_the_command_line_removes_codes_only_when_told_to(clinic, clock, capsys, flags, leads_to):
    set_up(clinic.clients["admin"], clock)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["account", "reset", "admin", *flags, "--data-dir", str(clinic.base.settings.data_dir)])
    assert Client(clinic.app).join(link_in(capsys.readouterr().out)).headers["Location"] == leads_to


def test_an_administrator_can_require_codes_of_their_own_staff(clinic, clock):
    admin = clinic.clients["admin"]
    assert "Only an administrator" in clinic.clients["clinician"].press("staff-codes", "required")
    assert "your own" in admin.press("staff-codes", "required")
    set_up(admin, clock)
    admin.press("staff-codes", "required")
    assert {name for name, client in clinic.clients.items() if not is_in(client)} == {"clinician"}
    for name in ("patient", "outsider"):
        assert Client(clinic.app).sign_in(name).headers["Location"] != "/sign-in/code"
    (invited := Client(clinic.app)).join(link_in(admin.press("invite-staff", "own", name="new", role="clinician")))
    assert not is_in(invited)

    first, second = after_password(clinic), after_password(clinic)
    first_app, second_app = (app_from(client.get("/sign-in/code").text) for client in (first, second))
    assert len(re.findall(SPARE, give(first, first_app.at(clock.now)).text)) == 8 and is_in(first)
    assert give(second, second_app.at(clock.now)).status_code == 403 and not is_in(second)

    assert "requires" in first.press("end-codes", "own", old=PASSWORD)
    admin.press("staff-codes", "optional")
    assert "is wrong" in first.press("end-codes", "own", old="guess")
    first.press("end-codes", "own", old=PASSWORD)
    assert Client(clinic.app).sign_in("clinician").headers["Location"] == "/patients"
