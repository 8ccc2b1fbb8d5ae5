from itertools import combinations

from accessibility import assert_accessible
from playwright.sync_api import expect
from traces import at, day

LABEL_BOXES = """() => [...document.querySelectorAll('#trace :is(.textpoint, .annotation, [class$=tick]) text')]
    .filter(label => label.textContent.trim())
    .map(label => [label.textContent, label.getBoundingClientRect().toJSON()])"""


def busy_day_csv():
    """A day of readings with an entry of every kind, then a day with a meal and no readings."""
    rows = ["time,glucose (mg/dL),carbs_g,meal,bolus_u,auto_bolus_u,basal_u_per_h,long_acting_u,exercise_min"]
    for step, glucose in enumerate(day((2, 110), (2.5, 50), (3, 110), (7, 110), (8, 260), (11, 110))):
        meal = "125,WWW <b>Mmm</b> 寿司 with a long name" if step in (0, 84, 90, 110, 150, 200, 280, 287) else ","
        bolus = 10.25 if step in (0, 84, 87, 92, 150, 283, 287) else ""
        automatic = 0.35 if step % 7 == 0 else ""
        others = f"{24 if step == 264 else ''},{45 if step in (204, 216) else ''}"
        rows.append(f"{at(step / 12)},{glucose + step % 2:.0f},{meal},{bolus},{automatic},{step // 9 % 4 / 2},{others}")
    return "\n".join([*rows, f"{at(36)},,60,Soup,5,,,,"])


def overlap(one, other):
    return all(
        min(one[end], other[end]) - max(one[start], other[start]) > 0.5
        for start, end in (("left", "right"), ("top", "bottom"))
    )


def test_a_busy_day_hides_no_label_at_any_width_and_a_day_without_readings_shows_its_log(page, drop):
    drop({"a.csv": busy_day_csv()})
    for width, height in ((1280, 800), (700, 800), (360, 720)):
        page.set_viewport_size({"width": width, "height": height})
        page.goto(page.url.split("?")[0].rpartition("/")[0] + "/events?day=2024-01-15")
        expect(page.locator("#trace .textpoint", has_text="24 U")).to_be_visible()
        boxes = page.evaluate(LABEL_BOXES)
        assert len(boxes) > 25
        assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if overlap(one, other)] == []
        assert page.evaluate("document.documentElement.scrollHeight") <= 2.5 * height
    expect(page.locator(".day-totals")).to_contain_text("Carbs 1,000 g")
    page.get_by_text("The trace in numbers").click()
    expect(page.get_by_role("row", name="07:00 Carbohydrate")).to_contain_text("125 g, WWW <b>Mmm</b>")
    assert_accessible(page)

    page.get_by_role("link", name="Next day").click()
    expect(page.locator("main")).to_contain_text("There are no readings on this day.")
    expect(page.locator("#trace .textpoint", has_text="60 g Soup")).to_be_visible()
    page.evaluate("glucoscope.go('/events?from=2024-01-16&to=2024-01-20')")
    expect(page.locator(".event-tabs")).to_be_hidden()
    expect(page.locator(".day-totals")).to_contain_text("Carbs 60 g · Bolus 5 U")
