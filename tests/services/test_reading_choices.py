"""Stray dates and sensors worn together, from the store to every place that shows them."""

import json
from datetime import date, datetime

import numpy as np
import pytest
from traces import at, clarity_csv, day, hours, series, table_csv

import glucoscope
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.report import Report
from glucoscope.analytics.triage import TriageFlag
from glucoscope.analytics.units import Unit
from glucoscope.cli import main
from glucoscope.data.exports.tables import readings_sheet
from glucoscope.data.store import mark_anchors, schema
from glucoscope.pages.common.view import Address, View
from glucoscope.services import events, reading_choices
from glucoscope.services.clinic.triage import triage_list
from glucoscope.services.imports.record_zip import export_archive, import_archive
from glucoscope.services.settings import Settings
from glucoscope.services.workspace import Workspace

VALUES = np.tile(day((2, 110), (2.5, 45), (3.5, 45), (4, 110), (12, 110), (13, 200), (15, 110)), 7)
WEEK, LAST_DAY = series(VALUES), date(2024, 1, 21)
SLOW = series(VALUES[::3] + 30, every_min=15, start=at(2 / 60))
STRAY_DAY = date(2099, 1, 1)
WITH_STRAY = Readings.concatenate([WEEK, series([110], start=datetime(2099, 1, 1, 8))])


def view_of(workspace, person_id):
    return View.of(workspace, Address("/overview", {}), person_id)


@pytest.fixture
def two_sensors(upload):
    (person_id,) = upload(clarity_csv(SLOW)).person_ids
    assert list(upload(clarity_csv(WITH_STRAY), meant_for=person_id).person_ids) == [person_id]
    return person_id


def test_a_stray_date_moves_neither_the_period_nor_the_flags_until_it_is_confirmed(workspace, upload):
    (person_id,) = upload(clarity_csv(WITH_STRAY)).person_ids
    view, ((line,), _) = view_of(workspace, person_id), triage_list(workspace, 7, LAST_DAY)
    assert view.period.last == view.full_period.last == LAST_DAY
    assert (line.summary.flags[0], line.summary.doubtful_dates) == (TriageFlag.VERY_LOW, 1)
    assert "1 reading dated in the future (1 Jan 2099)" in str(view.exclusion_notice())
    reading_choices.confirm_dates(workspace, person_id, STRAY_DAY)
    view = view_of(workspace, person_id)
    assert (view.period.last, view.exclusion_notice()) == (STRAY_DAY, None)
    reading_choices.question_dates(workspace, person_id)
    assert view_of(workspace, person_id).period.last == LAST_DAY


def test_the_default_period_and_the_list_end_with_the_last_reading_that_is_not_excluded(workspace, upload):
    later = series([110] * 600, start=at(24 * 40))
    (person_id,) = upload(clarity_csv(Readings.concatenate([WEEK, later]))).person_ids
    events.exclude(workspace, person_id, hours(24 * 39, 24 * 50))
    view, ((line,), _) = view_of(workspace, person_id), triage_list(workspace, 7, LAST_DAY)
    assert view.period.last == line.summary.last.date() == LAST_DAY
    assert "Every reading after 21 Jan 2024 was excluded" in str(view.exclusion_notice())


def test_the_table_marks_the_unused_sensor_and_follows_the_choice(workspace, two_sensors):
    def marked_intervals():
        view = view_of(workspace, two_sensors)
        sheet = readings_sheet(Report("", view.analysis, view.period, Unit.MGDL))
        assert sheet["time"] == sorted(sheet["time"]) and len(sheet["time"]) == len(WEEK) + len(SLOW)
        return {
            interval for interval, excluded in zip(sheet["interval_min"], sheet["excluded"], strict=True) if excluded
        }

    view = view_of(workspace, two_sensors)
    assert (marked_intervals(), len(view.analysis.episodes)) == ({15}, 7)
    assert "Two sensors were worn together" in str(view.exclusion_notice())
    reading_choices.prefer_sensor(workspace, two_sensors, view.analysis.overlaps[0].unused.label)
    assert (marked_intervals(), view_of(workspace, two_sensors).analysis.episodes) == ({5}, [])


def test_a_mark_belongs_to_the_sensor_that_is_shown(workspace, two_sensors):
    events.exclude(workspace, two_sensors, hours(2, 4))
    with workspace.writing() as session:
        mark_anchors.anchor(session, two_sensors)
        (exclusion,), (_, dense) = session.rows(schema.exclusions), session.rows(schema.imports)
    assert exclusion.import_ids == [dense.id]


def test_the_zip_carries_both_choices_and_the_birth_date(workspace, two_sensors, tmp_path):
    unused = workspace.record(two_sensors).analysis.overlaps[0].unused
    reading_choices.prefer_sensor(workspace, two_sensors, unused.label)
    reading_choices.confirm_dates(workspace, two_sensors, STRAY_DAY)
    with workspace.writing() as session:
        session.change_person(two_sensors, birth_date=date(1980, 3, 2))
    (path := tmp_path / "record.zip").write_bytes(export_archive(workspace, two_sensors))
    elsewhere = Workspace(Settings(tmp_path / "elsewhere"))
    record = elsewhere.record(import_archive(elsewhere, path).person_id)
    assert (record.person.birth_date, record.analysis.overlaps[0].used) == (date(1980, 3, 2), unused)
    assert record.analysis.latest.date() == STRAY_DAY and import_archive(elsewhere, path).repeated
    summary = glucoscope.summarize(*glucoscope.read(path))
    assert (summary["readings"], summary["last"]) == (len(record.analysis.readings), "2099-01-01T08:00:00")


def test_the_functions_set_a_stray_aside_with_a_note_unless_its_day_is_chosen(tmp_path):
    (path := tmp_path / "export.csv").write_text(table_csv(WITH_STRAY))
    (recording,) = glucoscope.read(path)
    for summary in (glucoscope.summarize(recording), glucoscope.summarize(recording, days=7)):
        assert summary["readings"] == len(WEEK) and "1 Jan 2099" in summary["notes"][0]
    assert glucoscope.forecast(recording)["at"] == "2024-01-21T23:55:00"
    everything = glucoscope.summarize(recording, last_day=STRAY_DAY)
    assert everything["readings"] == len(WEEK) + 1 and "notes" not in everything


@pytest.mark.parametrize("in_one_file", [False, True])
def test_a_command_uses_one_sensor_at_a_time_and_says_so(tmp_path, capsys, in_one_file):
    texts = [clarity_csv(SLOW, born="1980-03-02").replace("iOS G6", "Receiver"), clarity_csv(WEEK, born="1980-03-02")]
    if in_one_file:
        texts = [texts[0] + "".join(line for line in texts[1].splitlines(keepends=True) if ",EGV," in line)]
    paths = [tmp_path / f"{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    with pytest.raises(SystemExit):
        main(["summary", *map(str, paths), "--json"])
    out, err = capsys.readouterr()
    (person,) = json.loads(out)["people"]
    assert (person["readings"], person["mean_mgdl"]) == (len(WEEK), pytest.approx(VALUES.mean()))
    assert "Two sensors were worn together" in err and "very different" not in err
