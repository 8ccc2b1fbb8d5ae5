import re

from clinics import fortnight
from movements import routine, track_csv
from playwright.sync_api import expect
from running import AGP, serving
from street_files import pmtiles
from traces import table_csv

# Whether the middle of some tile has the colour of this token, to within rounding.
PAINTED = """token => {
    const map = document.querySelector("#map"), probe = document.createElement("canvas").getContext("2d");
    probe.fillStyle = getComputedStyle(map).getPropertyValue(token);
    probe.fillRect(0, 0, 1, 1);
    const wanted = probe.getImageData(0, 0, 1, 1).data;
    return [...map.querySelectorAll("canvas.leaflet-tile-loaded")].some((tile) =>
        tile.getContext("2d").getImageData(128, 128, 1, 1).data.every((value, at) => Math.abs(value - wanted[at]) < 2));
}"""


def open_map(page, url):
    """Upload a fortnight with locations and open its map. Return what the map asked for."""
    asked = []
    page.on("request", lambda sent: re.search("basemap/|protomaps", sent.url) and asked.append(sent.url))
    page.goto(url)
    files = {"cgm.csv": table_csv(fortnight()), "track.csv": track_csv(routine(14, {1, 3}))}
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()]
    page.set_input_files("input[type=file]", chosen)
    page.wait_for_selector(AGP, state="attached")
    assert asked == []
    page.get_by_role("link", name="Map", exact=True).click()
    page.wait_for_selector("#map canvas.leaflet-tile-loaded")
    return asked


def test_the_world_is_drawn_in_both_themes_and_no_address_tells_where(page, url):
    asked = open_map(page, url)
    expect(page.locator(".town-name").first).to_be_attached()
    page.get_by_role("button", name="Zoom in", exact=True).click(
        modifiers=["Shift"]
    )  # By three steps, past every town.
    expect(page.locator(".town-name")).to_have_text([re.compile(r"^[→↘↓↙←↖↑↗] \w+, \d+ km$")])
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("Natural Earth, GeoNames")
    page.wait_for_function(PAINTED, arg="--map-land")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
    page.wait_for_function(PAINTED, arg="--map-land")
    assert asked and not any(re.search(r"\d", address.removeprefix(url)) for address in asked)


def test_a_local_file_gives_streets_and_a_simulated_patient_keeps_the_invented_town(page, tmp_path):
    (path := tmp_path / "streets.pmtiles").write_bytes(pmtiles())
    with serving(tmp_path / "data", GLUCOSCOPE_BASEMAP=str(path)) as url:
        asked = open_map(page, url)
        page.wait_for_function(PAINTED, arg="--map-built")  # The file's land. The world's has another colour.
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap contributors")

        page.goto(f"{url}/")
        asked.clear()
        page.get_by_role("button", name="Steady (simulated)").click()
        page.wait_for_selector(AGP, state="attached")
        page.get_by_role("link", name="Map", exact=True).click()
        expect(page.locator(".town-name").first).to_have_text("Sampleton")
        assert [address for address in asked if not address.endswith(".js")] == [f"{url}/_basemap/town.json"]
        page.goto("about:blank")
