"""A clinic behind nginx, set up from the text of docs/deployment.md. Only ports and the certificate's paths differ."""

import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from clients import Client, link_in, person_in
from clinics import add_account, fortnight
from nightscout_site import wait_until
from running import free_port, serving
from traces import clarity_csv

from glucoscope.data.store import Role
from glucoscope.services.settings import DeploymentMode, Settings
from glucoscope.services.workspace import Workspace

MANUAL = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text(encoding="utf-8")
HOST = "cgm.example.org"  # Only ever a header: every connection is to loopback.

pytestmark = pytest.mark.skipif(
    not (shutil.which("nginx") and shutil.which("openssl")), reason="nginx or openssl is absent; .ci/services has them"
)


def documented_variables():
    commands = re.search(r"## A clinic\n+```\n(.*?)```", MANUAL, re.DOTALL)[1]
    return {name: value for name, value in re.findall(r"(GLUCOSCOPE_\w+)=(\S+)", commands) if "DATA_DIR" not in name}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(folder, app_url):
    port, block = free_port(), re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    local = {"listen 443": f"listen 127.0.0.1:{port}", "/etc/ssl": str(folder), "http://127.0.0.1:8050": app_url}
    for documented, here in local.items():
        assert documented in block
        block = block.replace(documented, here)
    request = f"req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN={HOST} -keyout cgm.key -out cgm.pem"
    subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)
    temporary = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
        f"http {{ access_log access.log; {temporary}\n{block}}}"
    )
    with subprocess.Popen(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port))
            assert process.poll() is None
            yield f"https://127.0.0.1:{port}"
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    add_account(Workspace(Settings(folder / "data", mode=DeploymentMode.CLINIC)), "admin", Role.ADMINISTRATOR)
    with serving(folder / "data", GLUCOSCOPE_WORKERS="1", **documented_variables()) as app, nginx(folder, app) as url:
        yield SimpleNamespace(url=url, access_log=folder / "access.log")
    assert 'File "' not in (folder / "data.log").read_text()


def browser(site, address="127.0.0.1"):
    headers = {"Host": HOST, "Origin": f"https://{HOST}", "Referer": f"https://{HOST}/"}
    return Client(site.url, headers=headers, transport=httpx.HTTPTransport(verify=False, local_address=address))


def test_staff_sign_in_over_tls_upload_and_invite_and_the_proxy_logs_no_invitation(site):
    admin, patient = browser(site), browser(site)
    signed_in = admin.sign_in("admin")
    cookie, *attributes = signed_in.headers["Set-Cookie"].split("; ")
    assert cookie.startswith("__Host-") and {"Secure", "HttpOnly", "Path=/", "SameSite=Lax"} <= set(attributes)
    assert "Domain" not in str(attributes) and "max-age" in signed_in.headers["Strict-Transport-Security"]

    export = clarity_csv(fortnight(days=80))
    assert len(export) > 2**20  # Which nginx refuses by default.
    person_id = person_in(admin.drop(export))
    overview = f"/overview?person={person_id}"
    assert patient.get(f"/download/record?person={person_id}").status_code == 401
    link = link_in(admin.press("invite-patient", person_id, name="patient"))
    assert link.startswith(f"https://{HOST}/join/")
    patient.join(link)
    assert "in range" in patient.see(overview)

    admin.post("/sign-out")
    assert admin.draw(overview).status_code == 401
    logged = site.access_log.read_text()
    assert "POST /_upload" in logged and "/join/" not in logged


def test_wrong_passwords_stop_the_address_that_they_came_from_whatever_it_claims(site):
    guesser = browser(site, "127.0.0.2")
    for number in range(5):
        guesser.headers["X-Forwarded-For"] = f"127.0.1.{number}"
        guesser.sign_in("admin", "wrong")
    assert guesser.sign_in("admin").status_code == 429
    assert browser(site).sign_in("admin").is_redirect


def test_another_host_name_is_refused(site):
    client = browser(site)
    assert client.get("/sign-in").is_success
    assert client.get("/sign-in", headers={"Host": "other.example.org"}).is_client_error
