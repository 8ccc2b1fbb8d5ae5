"""A reading beyond the sensor's range is a bound on every page, and a low's times agree with its length."""

import re

import numpy as np
import pytest
from calls import readable
from clients import Client, app_of, person_in
from traces import day, series

from glucoscope.services.settings import Settings


@pytest.fixture(scope="module")
def see(tmp_path_factory):
    """Each day's breakfast is followed by "High", and then by "Low" from 11:00 to 11:40."""
    corners = (8, 110), (9, 400), (9.5, 400), (10.92, 75), (11, 40), (11.67, 40), (11.75, 75), (12, 110)
    readings = series(np.tile(day(*corners), 4))
    rows = (
        f"{time},{ {40: 'Low', 400: 'High'}.get(value, value) },{50 if str(time)[11:16] == '08:00' else ''}"
        for time, value in zip(readings.time, readings.glucose_mgdl.astype(int).tolist(), strict=True)
    )
    client = Client(app_of(Settings(tmp_path_factory.mktemp("data"))))
    person_id = person_in(client.drop("\n".join(["time,gl,carbs_g", *rows, ""])))

    def text(path, query=""):
        address = f"{path}?person={person_id}&{query}"
        if path.startswith("/download"):
            return readable(client.get(address).content)
        return client.see(address).replace("\\u2264", "≤").replace("\\u2265", "≥")

    return text


def test_meals_give_a_bound_for_the_peak_and_for_the_low_that_followed(see):
    page = see("/meals")
    assert "followed by a low of 40 mg/dL or less" in page and "From 110, peak 400 mg/dL or more" in page


def test_no_label_table_or_panel_on_events_gives_a_bound_as_a_measured_value(see):
    start = re.search(r"event=([\dT%A:-]+)", see("/events", "day=2024-01-16"))[1]
    page = see("/events", f"day=2024-01-16&event={start}")
    assert "▼▼≤40" in page.replace("\\u25bc", "▼") and '"≥400"' in page
    without_axes = re.sub(r'"ticktext": ?\[.*?\]', "", page)
    assert not re.search(r'"(40|400)"|\b(40|400) mg/dL(?! or)', without_axes)


def test_the_pdf_gives_a_bound_for_a_peak(see):
    assert "≥400" in see("/download/pdf", "with-findings=on")


def test_a_low_has_a_start_and_a_length_and_no_end_to_contradict_them(see):
    start = re.search(r"low=(2024-01-16[\dT%A:-]+)", see("/events", "day=2024-01-16"))[1]
    page = see("/events", f"day=2024-01-16&low={start}")
    assert '"Began 16 Jan 11:00"' in page and "This low lasted 45 min" in page
