"""The figures that stand alone, outside the app."""

import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from traces import START, day

import glucoscope
from glucoscope.components import theme

FIGURES = [glucoscope.agp_figure, glucoscope.trace_figure, glucoscope.heatmap_figure]
BREAKFAST = day((7, 110), (8, 230), (10, 110))


def person(person_id, *days):
    glucose = np.concatenate(days)
    return pd.DataFrame(
        {"id": person_id, "time": pd.date_range(START, periods=len(glucose), freq="5min"), "gl": glucose}
    )


@pytest.mark.parametrize("figure_of", FIGURES)
def test_a_figure_needs_nothing_of_the_app_and_keeps_an_id_as_text(figure_of):
    figure = figure_of(person("<b>$a$</b>", BREAKFAST, BREAKFAST), unit="mmol/L")
    assert isinstance(figure, go.Figure)
    assert figure.layout.title.text.endswith("· &lt;b&gt;&#36;a&#36;&lt;/b&gt;")
    assert "sendChartToCloud" in figure.layout.modebar.remove
    drawn = str({key: value for key, value in figure.to_dict()["layout"].items() if key != "meta"}) + str(figure.data)
    assert "(mmol/L)" in drawn
    assert [word for word in ("var(--", "mg/dL", "/events") if word in drawn] == []


@pytest.mark.parametrize("figure_of", FIGURES[:2])
def test_a_figure_of_one_person_refuses_several(figure_of):
    with pytest.raises(glucoscope.GlucoscopeError, match="one person, and the data has 2"):
        figure_of(pd.concat([person("a", BREAKFAST), person("b", BREAKFAST + 5)]))


def test_the_agp_draws_the_tables_median_and_has_a_key():
    frame = person("a", BREAKFAST, BREAKFAST + 20)
    figure = glucoscope.agp_figure(frame)
    (points,) = (trace for trace in figure.data if trace.hovertemplate)
    assert list(points.y) == glucoscope.agp_table(frame)["p50"].tolist()
    key = [trace.name for trace in figure.data if trace.showlegend]
    assert key == ["Median", "Half of readings", "9 in 10 readings", "Target range"]


def test_the_trace_has_codes_lanes_and_a_break_at_a_gap():
    frame = person("a", BREAKFAST)
    frame.loc[7 * 12, ["carbs_g", "bolus_u"]] = 40, 4
    figure = glucoscope.trace_figure(frame[frame["time"].dt.hour != 15])
    # Over 180 from 07:35 to 08:50, which earns two points.
    assert [label.text for label in figure.layout.annotations] == ["<b>N-2-N</b>"]
    assert (figure.layout.yaxis2.ticktext, figure.layout.yaxis3.ticktext) == (("Carbs",), ("Bolus",))
    assert [index for index, value in enumerate(figure.data[0].y) if value is None] == [15 * 12]


def test_the_trace_of_a_long_record_is_of_its_last_days_and_says_so():
    (recording,) = glucoscope.read(person("a", *[day(level=100 + number) for number in range(32)]))
    figure = glucoscope.trace_figure(recording)
    assert "2 Feb – 15 Feb 2024" in figure.layout.title.text
    assert "The last 14 of 32 days are shown." in figure.layout.meta["notes"]
    with pytest.raises(glucoscope.GlucoscopeError, match="at most 31 days"):
        glucoscope.trace_figure(recording, days=32)


def test_one_persons_heat_map_has_a_row_a_day_and_is_blank_in_a_gap():
    frame = person("a", BREAKFAST, BREAKFAST, day(level=90))
    (cells,) = glucoscope.heatmap_figure(frame[frame["time"].dt.day != 16]).data
    assert cells.y == ("Mon 15 Jan 2024", "Tue 16 Jan 2024", "Wed 17 Jan 2024")
    np.testing.assert_array_equal(cells.z, [BREAKFAST, np.full(288, np.nan), day(level=90)])


def test_a_cohorts_heat_map_keeps_each_row_with_its_person_and_the_highest_first():
    frames = [person("low", day(level=80), day(level=100)), person("<i>", day(level=200))]
    frames.append(person("earlier", day()).assign(time=lambda frame: frame["time"] - pd.Timedelta(days=5)))
    figure = glucoscope.heatmap_figure(pd.concat(frames), first_day=date(2024, 1, 15))
    assert figure.data[0].y == ("&lt;i&gt;", "low", "earlier")
    np.testing.assert_array_equal(figure.data[0].z, np.repeat([[200], [90], [np.nan]], 96, axis=1))
    assert any(note.startswith("earlier: There are no readings") for note in figure.layout.meta["notes"])


def test_two_recordings_with_one_id_keep_a_row_each():
    recordings = [*glucoscope.read(person("a", day(level=150))), *glucoscope.read(person("a", day(level=100)))]
    (cells,) = glucoscope.heatmap_figure(recordings).data
    assert cells.y == ("a (1)", "a (2)")
    assert cells.z[:, 0].tolist() == [150, 100]


@pytest.mark.parametrize(("unit", "values"), [("mg/dL", (69, 70, 180, 181)), ("mmol/L", (3.8, 3.9, 10.0, 10.1))])
def test_the_heat_maps_colour_changes_just_outside_the_target_range(unit, values):
    (cells,) = glucoscope.heatmap_figure(person("a", BREAKFAST), unit=unit).data
    shares = [(value - cells.zmin) / (cells.zmax - cells.zmin) for value in values]
    colours = [next(colour for stop, colour in cells.colorscale if stop >= share) for share in shares]
    assert colours == [theme.printed(token) for token in (theme.LOW, theme.IN_RANGE, theme.IN_RANGE, theme.HIGH)]


def test_importing_the_package_loads_neither_plotly_nor_dash():
    code = "import sys, glucoscope; print(sorted({'dash', 'plotly'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
