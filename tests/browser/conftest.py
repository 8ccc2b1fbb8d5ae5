from datetime import date
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from running import AGP, chromium_profile, serving
from shared_server import SharedServer
from waiting import PATIENCE_MS, patient, wait_for_rest

from glucoscope.data.demo import PERSONAS
from glucoscope.services.demo import open_sample
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

expect.set_options(timeout=PATIENCE_MS)
WINDOW = {"viewport": {"width": 1280, "height": 900}, "timezone_id": "Europe/Berlin"}


@pytest.fixture(scope="session")
def _shared_context(tmp_path_factory):
    with chromium_profile(tmp_path_factory.mktemp("profile"), **WINDOW) as context:
        yield context


@pytest.fixture
def browser(_shared_context):
    return _shared_context.browser


@pytest.fixture
def context(request, browser, _shared_context):
    """A browser with no cookies, permissions or site data. Only its cache is kept, which halves a page load's work."""
    if request.node.get_closest_marker("own_context"):
        with browser.new_context(**WINDOW) as own:
            yield own
        return
    shared, visited = _shared_context, set()
    blank = shared.pages[0]

    def note_origin(sent):
        if sent.is_navigation_request():
            visited.add(f"http://{urlsplit(sent.url).netloc}")

    shared.on("request", note_origin)
    yield shared
    shared.remove_listener("request", note_origin)
    for page in shared.pages[1:]:
        page.close()
    shared.clear_cookies()
    shared.clear_permissions()
    devtools = shared.new_cdp_session(blank)
    for origin in visited:
        devtools.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage,indexeddb"})
    devtools.detach()
    assert blank.evaluate("String(setTimeout).includes('[native code]')"), "page.clock needs the mark own_context"


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared") / "data"
    with serving(folder, GLUCOSCOPE_MAX_UPLOAD_MB="3") as address:
        yield (shared := SharedServer(address, folder))
    shared.assert_no_new_fault()


@pytest.fixture
def server(_shared_server):
    """The app with an empty store. It fails its test on any fault in its log."""
    _shared_server.reset()
    yield _shared_server
    _shared_server.assert_no_new_fault()


@pytest.fixture
def url(server):
    return server.url


@pytest.fixture
def page(request, context):
    """A page that fails its test on any console error, or any request that leaves the app."""
    page = context.new_page()
    page.set_default_timeout(PATIENCE_MS)
    # A test with a clock of its own may leave a request unanswered, and then the app never rests.
    if comes_to_rest := not request.node.get_closest_marker("own_context"):
        patient(page)
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(sent.url))
    yield page
    if comes_to_rest:
        wait_for_rest(page)  # A request still under way would reach the next test's store.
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


@pytest.fixture
def sample(page, server):
    """Open a simulated patient. Their readings depend on the weekday on which they end, so that day is fixed."""

    def open_report(key):
        workspace = Workspace(Settings(server.data_dir))
        open_sample(workspace, key, last_day=date(2025, 3, 13))
        workspace.store.close()
        page.goto(server.url)
        page.get_by_role("button", name=PERSONAS[key].name).click()
        page.wait_for_selector(AGP, state="attached")

    return open_report
