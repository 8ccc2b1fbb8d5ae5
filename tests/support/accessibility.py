"""What axe-core finds on a page."""

from axe_playwright_python.sync_playwright import Axe
from waiting import wait_for_rest


def assert_accessible(page):
    """No serious or critical finding, with every folded part open, and nothing wider than the window."""
    wait_for_rest(page)
    # A message fades in and out on its own clock, and text caught halfway has too little contrast.
    at_rest = page.add_style_tag(content="* { transition: none !important; }")
    page.evaluate("(window.folded = [...document.querySelectorAll('details:not([open])')]).forEach(d => d.open = true)")
    page.evaluate("document.fonts.ready.then(() => new Promise(requestAnimationFrame))")
    findings = [
        (found["id"], [node["html"][:160] for node in found["nodes"][:3]])
        for found in Axe().run(page).response["violations"]
        if found["impact"] in ("serious", "critical")
    ]
    widths = page.evaluate("[document.documentElement.scrollWidth, innerWidth]")
    page.evaluate("folded.forEach(d => d.open = false)")
    at_rest.evaluate("style => style.remove()")
    assert not findings, f"{page.url}: {findings}"
    assert widths[0] <= widths[1], f"{page.url} scrolls sideways"
