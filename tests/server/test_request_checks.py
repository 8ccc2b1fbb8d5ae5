import pytest
from clients import Client, app_of

from glucoscope.analytics.errors import GlucoscopeError
from glucoscope.pages.common import downloads
from glucoscope.server.run import run_server
from glucoscope.services.settings import DeploymentMode, Settings


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    return app_of(Settings(tmp_path_factory.mktemp("personal")))


def test_personal_mode_names_the_modes_that_may_listen_elsewhere(tmp_path):
    with pytest.raises(GlucoscopeError, match=r"--mode clinic .* --mode demo"):
        run_server(pytest.fail, Settings(tmp_path), host="0.0.0.0", port=8050, open_browser=False)


def test_personal_mode_answers_only_its_own_pages_on_this_machine(app):
    assert Client(app).get("/").is_success and Client(app, base_url="http://localhost:8050").get("/").is_success
    assert Client(app, address="192.0.2.1").get("/", headers={"X-Forwarded-For": "127.0.0.1"}).status_code == 403
    assert Client(app, base_url="http://rebound.example:8050").get("/").status_code == 403
    assert Client(app).post("/_upload", headers={"Origin": "http://127.0.0.1:9999"}).status_code == 403
    assert Client(app).get("/download/pdf", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403


def test_a_clinic_with_a_public_address_answers_to_no_other_name(tmp_path):
    app = app_of(Settings(tmp_path, mode=DeploymentMode.CLINIC, public_url="https://cgm.example"))
    other = Client(app, base_url="https://other.example")
    assert Client(app, base_url="https://cgm.example").get("/").is_success
    assert (other.get("/").status_code, other.get("/healthz").status_code) == (403, 200)


@pytest.mark.parametrize("path", ["/", "/healthz", "/download/none"])
def test_every_answer_has_the_policy_and_is_not_cached(app, path):
    headers = Client(app).get(path).headers
    policy = dict(part.strip().split(" ", 1) for part in headers["Content-Security-Policy"].split(";"))
    assert policy["default-src"] == "'self'" and policy["frame-ancestors"] == "'none'"
    assert "unsafe" not in policy["script-src"]
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_an_asset_is_kept_only_under_an_address_that_changes_with_it(app):
    paths = ("/assets/base.css?m=1", "/assets/base.css", "/assets/none.css?m=1", "/?m=1")
    kept = ["max-age" in Client(app).get(path).headers.get("Cache-Control", "") for path in paths]
    assert kept == [True, False, False, False]


def test_a_fault_is_logged_without_its_message(clinic, monkeypatch, caplog):
    monkeypatch.setitem(downloads.MAKERS, "broken", lambda view: int(view.person.name))
    answer = clinic.clients["patient"].get(f"/download/broken?person={clinic.records['patient']}")
    assert answer.status_code == 500 and "ValueError" in caplog.text and "Qqone" not in caplog.text + answer.text


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MODE", "hospital"),
        ("SECRET", "hunter2"),
        ("DATABASE_URL", "mysql://me:hunter2@db/x"),
        ("REDIS_URL", "hunter2"),
        ("PUBLIC_URL", "https://cgm.example/path"),
        ("PUBLIC_URL", "https://cgm.example"),  # Not in personal mode.
        ("IDLE_MINUTES", "0"),
        ("MAX_JOBS", "two"),
    ],
)
def test_a_wrong_setting_stops_the_start_by_its_name_and_is_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(f"GLUCOSCOPE_{name}", value)
    with pytest.raises(GlucoscopeError, match=f"GLUCOSCOPE_{name}") as refusal:
        Settings.from_environment()
    assert "hunter2" not in str(refusal.value)
