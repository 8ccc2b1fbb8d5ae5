import numpy as np
from movements import fixes, track_csv
from playwright.sync_api import expect
from running import choose
from traces import day, series, table_csv

READINGS = table_csv(series(np.tile(day((2, 110), (2.2, 60), (3, 60), (3.2, 110), (8, 110), (9, 230), (10, 110)), 2)))
TRACK = track_csv(fixes((0, 8, 0), (8, 9, 0, 6000), (9, 17, 6000), (18, 32, 0)))


def test_the_slider_moves_a_dot_along_the_day_without_asking_the_server(page, drop):
    drop({"cgm.csv": READINGS, "track.csv": TRACK})
    page.get_by_role("link", name="Map").click()
    choose(page, "Route", "Mon 15 Jan")
    slider, dot = page.get_by_role("slider", name="Time on Mon 15 Jan"), page.locator(".day-cursor")
    expect(slider).to_be_visible()
    page.get_by_role("link", name="Lows and severe events").click()
    expect(page.locator(".low-ring")).to_have_count(1)
    at_home, requests = dot.get_attribute("d"), []
    page.on("request", lambda request: "_dash" in request.url and requests.append(request.url))

    slider.fill("104")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "08:45 · 200 mg/dL · High · On the way")
    expect(dot).to_have_attribute("fill", "var(--high)")
    expect(dot).not_to_have_attribute("d", at_home)
    slider.fill("210")
    expect(page.locator(".day-readout")).to_have_text("17:30 · 110 mg/dL · In range · No position")
    expect(dot).to_have_attribute("fill-opacity", "0")
    assert requests == []

    page.get_by_role("link", name="Later day").click()
    expect(page.locator(".day-readout")).to_contain_text("00:00")
    expect(dot).to_have_attribute("fill-opacity", "1")
    page.get_by_role("link", name="Close the day").click()
    expect(page.locator(".day-path")).to_have_count(0)
