"""Our figures are plain dicts, which nothing checks as they are made. Here each is checked against Plotly's schema."""

import ast
import inspect
import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from clients import Client, app_of, location, person_in
from traces import at, day, series, table_csv

import glucoscope
from glucoscope.analytics.units import Unit
from glucoscope.components.ui import charts
from glucoscope.pages.routing import PERSON_PAGES
from glucoscope.services.demo import open_sample
from glucoscope.services.settings import Settings

ROOT = Path(glucoscope.__file__).resolve().parent
WINDOWS = ({"width": 1280, "touch": False}, {"width": 390, "touch": True})


def calls_of(name):
    """Return the file and line of each call of a function in the code that draws."""
    return {
        (path, node.lineno)
        for folder in ("components", "pages")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == name
    }


def figures_in(tree):
    if isinstance(tree, dict) and tree.get("type") == "Chart":
        yield tree["props"]["figure"]
    elif isinstance(tree, dict | list):
        for part in tree.values() if isinstance(tree, dict) else tree:
            yield from figures_in(part)


def rewritten(sent, accepted, path):
    """Yield the path of each value that plotly.py dropped or changed, and plotly.js would get as it was."""
    if isinstance(sent, dict) and isinstance(accepted, dict):
        for key, value in sent.items():
            yield from rewritten(value, accepted.get(key), f"{path}.{key}")
    elif isinstance(sent, list) and isinstance(accepted, list) and len(sent) == len(accepted):
        for index, pair in enumerate(zip(sent, accepted, strict=True)):
            yield from rewritten(*pair, f"{path}[{index}]")
    elif sent != accepted and sent not in ([], {}):
        yield path


def problems(figure):
    """Return what is wrong with a figure in the form in which the browser gets it."""
    try:
        accepted = json.loads(go.Figure(figure).to_json())
    except ValueError as error:
        return [str(error).strip().splitlines()[0]]
    # plotly.py also takes shorthand that plotly.js ignores, such as `line_color` or a title that is a bare string.
    found = [f"{path} is not in the schema's form" for path in rewritten(figure, accepted, "figure")]
    layout = figure["layout"]
    for trace in figure["data"]:
        per_point = [trace.get(key) for key in ("x", "y", "text", "hovertext", "customdata")]
        per_point.append(trace.get("marker", {}).get("size"))
        if len({len(values) for values in per_point if isinstance(values, list)}) > 1:
            found.append("a trace's arrays differ in length")
    for part in (*figure["data"], *layout.get("shapes", ()), *layout.get("annotations", ()), layout.get("xaxis", {})):
        for key in ("xaxis", "yaxis", "xref", "yref", "anchor"):
            if (axis := re.match(r"([xy])(\d+)", part.get(key, ""))) and f"{axis[1]}axis{axis[2]}" not in layout:
                found.append(f"the layout has no axis {axis[0]}")
    return found


@pytest.mark.parametrize(
    ("trace", "layout", "problem"),
    [
        ({"mode": "line"}, {}, "Invalid value"),
        ({"colour": "red"}, {}, "Invalid property"),
        ({}, {"shapes": [{"opacity": 2}]}, "Invalid value"),
        ({"line_color": "red"}, {}, "data[0].line_color"),
        ({}, {"xaxis": {"title": "Time"}}, "layout.xaxis.title"),
        ({"x": [1, 2], "y": [1]}, {}, "differ in length"),
        ({"yaxis": "y2"}, {}, "no axis y2"),
    ],
)
def test_a_faulty_figure_is_noticed(trace, layout, problem):
    (found,) = problems({"data": [trace], "layout": layout})
    assert problem in found


def sample_addresses(client, person_id):
    query = f"person={person_id}"
    event = re.search(r"/events\?[^\"]*event=[^\"]+", client.see(f"/events?{query}"))[0]
    place = re.search(r"/map\?[^\"]*place=[^\"#]+", client.see(f"/map?{query}"))[0]
    other_place = re.search(r"versus=(\w+)", client.see(place))[1]
    replay = f"/forecast?{query}&at=2025-02-27T03:00&show=sure"
    return [
        "/",
        event,
        f"/events?{query}&show=trends",
        place,
        f"{place}&versus={other_place}",
        replay,
        f"/glucoprint?{query}&show=history",
        *(f"{path}?{query}" for path in PERSON_PAGES),
    ]


def awkward_addresses(client):
    """A day with a gap, a lone reading, readings beyond the sensor's range and an excluded span."""
    values = day((2, 110), (3, 50), (4, 110), (12, 110), (13, 399), (16, 110))
    values[100:120] = values[121:140] = np.nan
    person_id = person_in(client.drop(table_csv(series(values)).replace(",399", ",High")))
    client.press("exclude", person_id, start=at(20).isoformat(), end=at(21).isoformat())
    after_gap = f"/forecast?person={person_id}&at={at(11.75).isoformat()}"
    return [after_gap, *(f"{path}?person={person_id}" for path in PERSON_PAGES)]


def test_every_chart_is_drawn_and_fits_plotlys_schema(tmp_path, monkeypatch, caplog):
    app, reached = app_of(Settings(tmp_path)), set()
    client = Client(app)
    person_id = open_sample(app.extensions["glucoscope"], "changed", last_day=date(2025, 3, 1))
    addresses = sample_addresses(client, person_id) + awkward_addresses(client)

    def recording_graph(graph=charts.Chart, **props):
        caller_of_chart = inspect.currentframe().f_back.f_back
        reached.add((Path(caller_of_chart.f_code.co_filename).resolve(), caller_of_chart.f_lineno))
        return graph(**props)

    monkeypatch.setattr(charts, "Chart", recording_graph)
    figures = {}  # By their JSON, since many are the same in both windows.
    for unit in Unit:
        assert client.call("unit", "value", unit.value).is_success
        for address in addresses:
            for window in WINDOWS:
                page = client.call("router", "location", location(address) | window).json()
                figures |= {json.dumps(figure): (address, figure) for figure in figures_in(page)}

    assert {(address, problem) for address, figure in figures.values() for problem in problems(figure)} == set()
    assert calls_of("chart") - reached == set(), "add an address that draws this chart"
    for sign in ("mmol/L", "mg/dL", "Excluded", " or more", "what happened"):
        assert any(sign in text for text in figures), sign
    assert not caplog.records


def test_only_chart_makes_a_graph():
    assert [path.name for path, _ in calls_of("Chart") | calls_of("Graph")] == ["charts.py"]
