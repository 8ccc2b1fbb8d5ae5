"""The public functions' docstrings and the researchers' guide are complete, and their code runs."""

import doctest
import inspect
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from traces import START, day

import glucoscope

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs" / "researchers.md").read_text(encoding="utf-8")
FUNCTIONS = [name for name in glucoscope.__all__ if inspect.isfunction(getattr(glucoscope, name))]


@pytest.mark.parametrize("name", glucoscope.__all__)
def test_every_public_name_has_a_docstring_and_is_in_the_manual(name):
    assert getattr(glucoscope, name).__doc__
    assert re.search(rf"^\| `{name}\b", (ROOT / "docs" / "interface.md").read_text(encoding="utf-8"), re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_each_parameter_and_the_result(name):
    function = getattr(glucoscope, name)
    arguments, returns, _ = inspect.getdoc(function).partition("\nArgs:\n")[2].partition("\nReturns:\n")
    assert re.findall(r"^    \**(\w+):", arguments, re.MULTILINE) == list(inspect.signature(function).parameters)
    assert returns


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    """A folder with the files that the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    glucose = np.concatenate([day((7, 110), (8.5, 190 + 5 * number), (11, 110)) for number in range(14)])
    person = pd.DataFrame({"time": pd.date_range(START, periods=len(glucose), freq="5min"), "gl": glucose})
    person["carbs_g"] = np.where(person.index % 288 == 84, 50, np.nan)
    person.to_csv(folder / "export.csv", index=False)
    pd.concat([person.assign(id="a"), person.assign(id="b", gl=glucose + 20)]).to_csv(
        folder / "cohort.csv", index=False
    )
    fixes = "".join(
        f'<trkpt lat="51.5" lon="-0.1"><time>{time:%Y-%m-%dT%H:%M:%S}Z</time></trkpt>' for time in person["time"][:60]
    )
    (folder / "track.gpx").write_text(
        f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{fixes}</trkseg></trk></gpx>'
    )
    return folder


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstrings_example_runs(name, example_files, monkeypatch):
    monkeypatch.chdir(example_files)
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(getattr(glucoscope, name)))
    source = "".join(example.source for example in examples)
    assert f"glucoscope.{name}(" in source
    exec(source, {"glucoscope": glucoscope, "pd": pd})


def test_the_guide_goes_from_a_table_to_results_and_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)), made)

    results = pd.read_csv("results.csv")
    assert results["id"].tolist() == [101, 102, 103]
    assert results["mean_mgdl"].tolist() == pytest.approx(made["cohort"].groupby("id")["gl"].mean().tolist())
    assert len(made["meals"]) == 3 * 14 * 3
    assert {path.name for path in tmp_path.glob("*.html")} == {"agp.html", "cohort.html", "last_day.html"}
    beside_iglu = "".join(re.findall(r"^\| `.*?\|(.*)", GUIDE, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", beside_iglu)) - {*glucoscope.__all__, *results.columns} == {"ranges"}


def test_the_package_is_marked_as_typed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert (Path(glucoscope.__file__).parent / "py.typed").is_file()
    assert "py.typed" in project["tool"]["setuptools"]["package-data"]["glucoscope"]
    assert "Typing :: Typed" in project["project"]["classifiers"]
