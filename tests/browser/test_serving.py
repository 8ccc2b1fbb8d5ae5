import sys
from urllib.error import HTTPError
from urllib.request import Request

import pytest
from playwright.sync_api import expect
from running import BIN, direct, free_port, serving


def status(url, **options):
    try:
        with direct.open(Request(url, **options)) as response:
            return response.status
    except HTTPError as error:
        return error.code


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
def test_everything_is_there_after_a_restart_under_plain_gunicorn(page, tmp_path):
    with serving(tmp_path / "data") as url:
        page.goto(url)
        page.get_by_role("button", name="Steady (simulated)").click()
        expect(page.locator("h1")).to_have_text("Steady (simulated)")
        address, lead = page.url.removeprefix(url), page.locator(".lead").inner_text()
        page.goto("about:blank")
    port = free_port()
    arguments = f"--no-control-socket -w 2 --threads 4 -b 127.0.0.1:{port} glucoscope.app:server"
    command = [BIN / "python", "-m", "gunicorn", *arguments.split()]
    with serving(tmp_path / "data", command=command, port=port) as url:
        page.goto(url + address)
        expect(page.locator(".lead")).to_have_text(lead)
        page.goto("about:blank")


def test_the_windows_server_serves_pages_and_uploads(tmp_path):
    port = free_port()
    script = (
        "from glucoscope.app import server; from glucoscope.server.run import run_waitress;"
        "from glucoscope.services.settings import Settings;"
        f"run_waitress(server, '127.0.0.1:{port}', Settings.from_environment(), print)"
    )
    with serving(tmp_path / "data", command=[sys.executable, "-c", script], port=port) as url:
        assert status(f"{url}/overview") == status(f"{url}/_upload", data=b"time,gl") == 200


def test_other_sites_and_oversized_uploads_are_refused(url, server):
    assert status(url) == 200
    assert status(url, headers={"Host": "elsewhere.example"}) == 403
    assert status(f"{url}/_upload", data=b"x", headers={"Origin": "https://elsewhere.example"}) == 403
    assert status(f"{url}/_upload", data=b"x", headers={"Content-Length": "3000001"}) == 413
    assert list((server.data_dir / "inbox").iterdir()) == []
