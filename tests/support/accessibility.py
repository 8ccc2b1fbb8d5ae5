"""What axe-core finds on a page."""

from axe_playwright_python.sync_playwright import Axe


def assert_accessible(page):
    """No serious or critical finding, with every folded part open, and nothing wider than the window."""
    page.wait_for_selector("body:not(.busy)")
    page.evaluate("Promise.all(document.querySelector('main').getAnimations().map(fade => fade.finished))")
    page.evaluate("(window.folded = [...document.querySelectorAll('details:not([open])')]).forEach(d => d.open = true)")
    findings = [
        (found["id"], [node["html"][:160] for node in found["nodes"][:3]])
        for found in Axe().run(page).response["violations"]
        if found["impact"] in ("serious", "critical")
    ]
    widths = page.evaluate("[document.documentElement.scrollWidth, innerWidth]")
    page.evaluate("folded.forEach(d => d.open = false)")
    assert not findings, f"{page.url}: {findings}"
    assert widths[0] <= widths[1], f"{page.url} scrolls sideways"
