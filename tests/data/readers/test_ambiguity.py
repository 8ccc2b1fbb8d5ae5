"""Date order and unit: evidence first, then the user's answer, else a question."""

from datetime import datetime

import export_writers as write
import pytest
from export_checks import pairs, read_all, read_one, said
from export_writers import Locale, trace

from glucoscope.analytics.units import Unit
from glucoscope.data.readers import OpenQuestionError, UnreadableFileError

DAY_FIRST, MONTH_FIRST = Locale(date="%d/%m/%Y"), Locale(date="%m/%d/%Y")
ONE_DAY = trace(start=datetime(2024, 7, 4, 8))


def test_one_ambiguous_day_is_a_question_that_an_option_answers():
    content = write.table(ONE_DAY, DAY_FIRST)

    with pytest.raises(OpenQuestionError) as caught:
        read_one(content)

    assert (caught.value.topic, caught.value.choices) == ("date_order", {"dmy": "4 July 2024", "mdy": "7 April 2024"})
    answered = read_one(content, date_order="dmy")
    assert pairs(answered) == ONE_DAY
    assert "as you chose" in said(answered, "date_order")


def test_a_day_above_12_outweighs_the_option():
    recording = read_one(write.table(trace(), DAY_FIRST), date_order="mdy")

    assert pairs(recording) == trace()
    assert "was not used" in said(recording, "date_order")


@pytest.mark.parametrize("locale", [DAY_FIRST, MONTH_FIRST, Locale(date="%y-%m-%d")])
def test_readings_that_run_through_midnight_settle_the_order(locale):
    readings = trace(start=datetime(2024, 7, 4, 22))

    recording = read_one(write.table(readings, locale))

    assert pairs(recording) == readings
    assert "run on" in said(recording, "date_order")


def test_one_mistyped_date_does_not_turn_the_whole_file_round():
    readings = trace(600, start=datetime(2024, 7, 4))
    content = write.table(readings, MONTH_FIRST) + b"17/06/2024 02:00:00,100\n"

    assert pairs(read_one(content)) == readings


def test_mixed_orders_are_refused():
    with pytest.raises(UnreadableFileError, match="mixes dates"):
        read_one(write.table(trace(), DAY_FIRST) + write.table(trace(), MONTH_FIRST))


def test_no_libre_reading_is_later_than_the_download():
    readings = trace(start=datetime(2024, 2, 9, 8))

    assert pairs(read_one(write.libre(readings, DAY_FIRST, made_on="03/03/2024"))) == readings


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    readings = trace(200, start=datetime(2024, 5, 11, 12), step_min=15)
    cells = [
        [DAY_FIRST.stamp(time) if time.day > 12 else time.replace(month=time.day, day=5), value]
        for time, value in readings
    ]

    assert pairs(read_one(write.workbook({"Sheet": [["time", "glucose"], *cells]}))) == readings


def test_a_twelve_hour_clock_without_am_or_pm_is_refused():
    with pytest.raises(UnreadableFileError, match="AM or PM"):
        read_one(write.table(trace(400), Locale(clock="%I:%M")))


def test_dates_without_times_are_refused():
    with pytest.raises(UnreadableFileError, match="times of day"):
        read_one(write.table(trace(), Locale(clock="")))


def test_what_the_file_states_is_no_assumption():
    assert read_one(write.dexcom(trace())).assumptions == ()


@pytest.mark.parametrize(("mmol", "unit", "other"), [(True, Unit.MMOL, Unit.MGDL), (False, Unit.MGDL, Unit.MMOL)])
@pytest.mark.parametrize("writer", [write.table, write.dexcom])
def test_the_values_and_the_header_outweigh_the_unit_option(writer, mmol, unit, other):
    recording = read_one(writer(trace(), Locale(mmol=mmol)), unit=other)

    assert recording.unit is unit
    assert "not used" in said(recording, "unit")


def test_values_that_fit_both_units_are_a_question():
    content = write.table([(time, 33) for time, _ in trace()])

    with pytest.raises(OpenQuestionError) as caught:
        read_one(content)

    assert (caught.value.topic, set(caught.value.choices)) == ("unit", {"mg/dL", "mmol/L"})
    assert set(read_one(content, unit=Unit.MGDL).readings.glucose_mgdl) == {33}


def test_a_header_that_contradicts_its_values_is_never_obeyed():
    content = write.table(trace(), Locale(mmol=True), header=("time", "glucose (mg/dL)"))

    with pytest.raises(OpenQuestionError, match="says mg/dL"):
        read_one(content)
    with pytest.raises(UnreadableFileError, match="possible only in mmol/L"):
        read_one(content, unit=Unit.MGDL)
    assert read_one(content, unit=Unit.MMOL).unit is Unit.MMOL


def test_grams_per_litre_do_not_pass_for_mmol():
    with pytest.raises(UnreadableFileError, match="neither"):
        read_one(write.table([(time, value / 100) for time, value in trace()]))


def test_a_column_that_changes_its_unit_halfway_is_refused():
    with pytest.raises(UnreadableFileError, match="cannot be read"):
        read_one(write.table(trace(100)[:70]) + write.table(trace(100)[70:], Locale(mmol=True)))


def test_each_person_of_a_table_has_their_own_unit():
    people = read_all("subject,time,gl\na,2024-05-20 10:00,5.5\nb,2024-05-20 10:00,99\n")

    assert [person.unit for person in people] == [Unit.MMOL, Unit.MGDL]
