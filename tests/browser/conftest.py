import pytest
from playwright.sync_api import expect
from running import AGP, chromium, serving

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def url(tmp_path):
    with serving(tmp_path / "data", GLUCOSCOPE_MAX_UPLOAD_MB="3") as address:
        yield address
    assert "Traceback" not in (log := (tmp_path / "data.log").read_text()) and "File " not in log, log


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error, or any request that leaves the app."""
    page = browser.new_page(viewport={"width": 1280, "height": 900}, timezone_id="Europe/Berlin")
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(sent.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def drop(page, url):
    """Choose files on the first page, and unless told otherwise wait for the report."""

    def choose_files(files, *, report=True):
        page.goto(url)
        contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in contents.items()]
        page.set_input_files("input[type=file]", chosen)
        if report:
            page.wait_for_selector(AGP, state="attached")

    return choose_files
