"""The line after an upload, and the truth of its details."""

from dataclasses import replace

import numpy as np
import pytest
from clients import Client, app_of
from traces import clarity_csv, day, series, table_csv

from glucoscope.data.store import NotFoundError, imports
from glucoscope.services.imports import undo
from glucoscope.services.imports.contributions import contributions

DAYS = series(np.tile(day((8, 110), (9, 210), (11, 110)), 4))


def unused(workspace, person_id):
    with workspace.reading() as session:
        return [(found.copies, found.overruled, found.other_sensor) for found in contributions(session, person_id)]


def overview(workspace, *uploads):
    file_ids = ",".join(upload.file_id for upload in uploads)
    return Client(app_of(workspace.settings)).see(f"/overview?person={uploads[0].person_ids[0]}&imported={file_ids}")


def test_overlapping_files_get_one_line_that_counts_each_reading_once(workspace, upload):
    first, second = upload(clarity_csv(DAYS[:800])), upload(clarity_csv(DAYS[500:]))
    assert unused(workspace, first.person_ids[0]) == [(0, 0, 0), (300, 0, 0)]
    assert overview(workspace, first, second).count("1,152 new readings imported.") == 1


def test_a_second_sensors_readings_are_not_called_copies(workspace, upload):
    first = upload(table_csv(DAYS))
    second = upload(table_csv(replace(DAYS, glucose_mgdl=DAYS.glucose_mgdl + 8)[:600]), meant_for=first.person_ids[0])
    assert unused(workspace, first.person_ids[0]) == [(0, 0, 0), (0, 0, 600)]
    page = overview(workspace, second)
    assert "another sensor was worn at the same time: 600 readings" in page and "Already in this record" not in page


def test_a_corrected_value_is_not_called_a_copy(workspace, upload):
    first, changed = upload(clarity_csv(DAYS)), DAYS.glucose_mgdl.copy()
    changed[10] += 9
    upload(clarity_csv(series(changed)))
    assert unused(workspace, first.person_ids[0])[1] == (1151, 1, 0)


@pytest.mark.parametrize(("date", "shown"), [("03.04.2024", True), ("13.04.2024", False)])
def test_dates_are_pointed_out_only_if_day_and_month_could_be_swapped(workspace, upload, date, shown):
    imported = upload("time,glucose\n" + "".join(f"{date} 08:{minute:02},120\n" for minute in range(0, 60, 5)))
    page = overview(workspace, imported)
    assert ("The dates were read as" in page) is shown and "12 readings imported as mg/dL." in page


def test_undo_takes_back_all_files_of_an_upload_or_none(workspace, upload):
    first, second = upload(clarity_csv(DAYS[:800])), upload(clarity_csv(DAYS[500:]))
    with pytest.raises(NotFoundError):
        undo.undo_upload(workspace, first.file_id, "gone")
    assert len(unused(workspace, first.person_ids[0])) == 2
    assert undo.undo_upload(workspace, first.file_id, second.file_id) == []
    with workspace.reading() as session:
        assert imports.outlines(session) == []


def test_a_file_that_may_mix_two_people_is_pointed_out_beside_the_details(workspace, upload):
    rare_leaps = np.tile([260] + [80] * 49, 40)  # Too few for the file to be refused.
    page = overview(workspace, upload(table_csv(series(rare_leaps, every_min=1))))
    assert page.count("Check that the file is one person's") == 2
