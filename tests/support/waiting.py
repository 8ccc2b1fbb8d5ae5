"""Waiting for the app in a browser, so that a test does the same on a slow machine as on a fast one."""

PATIENCE_MS = 90_000  # Only a failing test waits so long.
_SIGNS_OF_WORK = (
    "._dash-loading",  # Dash is starting.
    "#top:empty",  # The first page is not drawn yet.
    "._dash-loading-callback",
    ".dropzone progress",
    ".chart > div:empty",
)
AT_WORK = f"body.busy, body:has({', '.join(_SIGNS_OF_WORK)})"


def patient(page):
    """Make each action and each `expect` first wait until the app is at rest, and return the page.

    A locator then never meets a page that is being replaced. `evaluate` and `page.keyboard` do not wait.
    Nor does anything wait for work that has yet to begin, as after Enter in a form or "Sign out": expect its result.
    """
    page.set_default_timeout(PATIENCE_MS)
    page.add_locator_handler(page.locator(AT_WORK), lambda: None)
    return page


def wait_for_rest(page):
    page.wait_for_load_state()
    page.wait_for_selector(AT_WORK, state="detached")


def wait_for_toast(page, text):
    """Unlike `expect`, this looks while the page is redrawn, which a toast may not outlast."""
    page.wait_for_function("text => document.body.innerText.includes(text)", arg=text)
