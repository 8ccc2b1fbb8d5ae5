"""Make the first page's pictures and the manual's from the simulated patients: `python benchmarks/screenshots.py`."""

import io
import sys
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from glucoscope.data.demo import PERSONAS

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from running import chromium, serving

ROOT = Path(__file__).parents[1]
DOCS, SCENES = ROOT / "docs", ROOT / "assets" / "scenes"
WINDOW = {"width": 1280, "height": 800}
SCENE_WIDTH, SCENE_HEIGHT = 510, 200  # As assets/home.css shows them.
DENSITY, MARGIN = 2, 8
YESTERDAY = date.today() - timedelta(days=1)
# The button to press on the first page, and where to go from there.
MANUAL = {
    "overview": ("night-lows", None),
    "events": ("night-lows", f"/events?day={YESTERDAY}&"),
    "forecast": ("forecast", None),
    "meals": ("meal-peaks", "/meals?"),
    "map": ("map", None),
    "compare": ("change", None),
}
DRAWN = """() => !document.body.classList.contains('busy')
    && [...document.querySelectorAll('main .chart')].every(chart => chart.querySelector('.main-svg'))"""
FLATTEN_CHARTS = """([selector, height]) => Promise.all([...document.querySelectorAll(selector)].map(chart => {
    chart.style.height = `${height}px`;
    const plot = chart.querySelector('.js-plotly-plot');
    const annotations = plot.layout.annotations?.filter(({text}) => !text.endsWith('%'));  // They would overlap.
    return Plotly.newPlot(plot, plot.data, {...plot.layout, height, annotations}, {displayModeBar: false});
}))"""
ON_ONE_SURFACE = """html body { background: var(--surface); }
    .banner, .period-label .quiet, .event-header .close { display: none; }
    .two-profiles .ytick:first-of-type { display: none; }
    .two-profiles { grid-template-columns: 1fr 1fr !important; }"""


def settle(page: Page) -> None:
    page.wait_for_timeout(200)
    page.wait_for_function(DRAWN)
    page.wait_for_timeout(600)  # For the map's tiles, and the charts' colours.


def go(page: Page, address: str) -> None:
    page.evaluate("address => glucoscope.go(address)", address)
    settle(page)


def open_sample(page: Page, name: str) -> None:
    page.evaluate("glucoscope.go('/')")
    page.locator(f"""button[id*='"target":"{name}"']""").click()
    page.wait_for_url("**person=*")
    settle(page)


def box(page: Page, selector: str) -> dict[str, float]:
    return page.locator(selector).first.bounding_box()


def crop(page: Page, x: float, y: float, width: float, height: float) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot(clip={"x": x, "y": y, "width": width, "height": height})))


def whole(page: Page, selector: str) -> Image.Image:
    return Image.open(io.BytesIO(page.locator(selector).first.screenshot()))


def joined(first: Image.Image, second: Image.Image, *, across: bool, surface: tuple[int, ...]) -> Image.Image:
    gap = MARGIN * DENSITY * (2 if across else 1)
    at = (first.width + gap, 0) if across else (0, first.height + gap)
    size = max(first.width, at[0] + second.width), max(first.height, at[1] + second.height)
    picture = Image.new("RGB", size, surface)
    picture.paste(first)
    picture.paste(second, at)
    return picture


def under_its_answer(page: Page, picture: Image.Image) -> Image.Image:
    lead = whole(page, "main .lead").convert("RGB")
    surface = lead.getpixel((lead.width - 1, 0))
    return joined(
        lead.crop((0, 0, min(lead.width, picture.width), lead.height)), picture, across=False, surface=surface
    )


def low_picture(page: Page) -> Image.Image:
    trace, label = box(page, "#trace"), box(page, "#trace .annotation:has-text('▼')")
    header, link = box(page, ".event-header"), box(page, ".event-panel a[href^='/forecast']")
    story = crop(page, header["x"], header["y"], header["width"], link["y"] - header["y"] - 4).convert("RGB")
    height = story.height / DENSITY
    dip = crop(page, trace["x"], label["y"] + label["height"] + 1 - height, 185, height)
    return joined(dip, story, across=True, surface=story.getpixel((story.width - 1, 0)))


def map_picture(page: Page) -> Image.Image:
    home, canteen = (box(page, f".map-frame >> text={name}") for name in ("Home", "Canteen"))
    x, y = ((home[axis] + canteen[axis]) / 2 for axis in "xy")
    return under_its_answer(page, crop(page, max(x - 220, box(page, ".map-frame")["x"]), y - 75, 620, 222))


def forecast_picture(page: Page) -> Image.Image:
    page.evaluate(FLATTEN_CHARTS, ["#forecast-chart", 168])
    return under_its_answer(page, whole(page, "#forecast-chart .main-svg"))


def change_picture(page: Page) -> Image.Image:
    page.evaluate(FLATTEN_CHARTS, [".two-profiles .chart", 150])
    return under_its_answer(page, whole(page, ".two-profiles"))


# The window's width, and what to cut out of it.
PICTURES: dict[str, tuple[int, Callable[[Page], Image.Image]]] = {
    "low": (1280, low_picture),
    "map": (1280, map_picture),
    "forecast": (560, forecast_picture),
    "change": (620, change_picture),
}


def framed(picture: Image.Image) -> Image.Image:
    """Fit a picture into a scene's shape, on the colour of its top right corner."""
    frame = Image.new("RGB", (SCENE_WIDTH * DENSITY, SCENE_HEIGHT * DENSITY), picture.getpixel((picture.width - 1, 0)))
    picture.thumbnail([side - 2 * MARGIN * DENSITY for side in frame.size], Image.Resampling.LANCZOS)
    frame.paste(picture, ((frame.width - picture.width) // 2, (frame.height - picture.height) // 2))
    return frame


def make_scenes(page: Page) -> None:
    SCENES.mkdir(exist_ok=True)
    style = page.add_style_tag(content=ON_ONE_SURFACE)
    for name, (width, cut_out) in PICTURES.items():
        page.set_viewport_size({"width": width, "height": 1000})
        open_sample(page, name)
        for theme in ("dark", "light"):
            page.emulate_media(color_scheme=theme)
            settle(page)
            framed(cut_out(page)).save(SCENES / f"{name}-{theme}.webp", quality=80, method=6)
    style.evaluate("style => style.remove()")


def make_manual(page: Page) -> None:
    def save(name: str) -> None:
        page.mouse.move(0, 0)
        page.screenshot(path=DOCS / f"{name}.png", scale="css")

    page.set_viewport_size(WINDOW)
    page.add_style_tag(content=".banner { display: none; }")
    for name, (button, address) in MANUAL.items():
        open_sample(page, button)
        if address:
            go(page, address + page.url.partition("?")[2])
        save(name)
    go(page, "/patients")
    page.get_by_text("still being calculated").wait_for(state="detached", timeout=120_000)
    settle(page)
    save("worklist")
    page.goto(page.url.removesuffix("patients"))  # For the pictures that were just made.
    page.get_by_role("button", name=PERSONAS["steady"].name).wait_for()
    settle(page)
    save("start")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(Path(scratch) / "data", GLUCOSCOPE_MODE="demo") as url,
        chromium() as browser,
        browser.new_page(viewport=WINDOW, device_scale_factor=DENSITY) as page,
    ):
        page.goto(url)
        page.wait_for_selector(".scenes")
        make_scenes(page)
        make_manual(page)


if __name__ == "__main__":
    main()
