"""Doses, meals, people and kinds of row in plain tables, as studies and apps title them."""

from datetime import timedelta

import export_writers as write
import pytest
from export_checks import entries, pairs, read_all, read_one, said, skipped
from export_writers import START, Locale, trace

import glucoscope
from glucoscope.data.readers import ColumnMapping, UnknownTableError

save = Locale().save


def rows_with(titles, cells, *, every=()):
    """Readings every five minutes, with further cells by row number."""
    blank = every or [""] * len(titles)
    return [["time", "gl", *titles], *([*row, *cells.get(at, blank)] for at, row in enumerate(trace()))]


def totals(recording, *keys):
    found = glucoscope.therapy(recording)
    return [found[key] for key in keys]


@pytest.mark.parametrize("with_glucose", [True, False])
@pytest.mark.parametrize(
    "titles",
    [
        "carbs_g,bolus_u,auto_bolus_u,basal_u_per_h,long_acting_u,exercise_min",
        "Carb intake,Rapid-acting insulin (units),SMB insulin,Basal rate,Lantus,Workout minutes",
        "Kohlenhydrate (g),Bolus (IE),Autobolus,Basalrate (IE/h),Langzeitinsulin,Sport (Minuten)",
        "Glucides (g),Insuline rapide,Bolus automatique,Débit basal (U/h),Insuline lente,Activité (min)",
        "Carbohidratos,Bolo (U),Bolo automático,Basal (U/h),Insulina lenta,Ejercicio (min)",
    ],
)
def test_therapy_columns_in_several_languages(titles, with_glucose):
    rows = rows_with(titles.split(","), {0: [40, 4, "", 1.5, "", ""], 24: ["", "", 0.5, 0, 18, 30]})
    rows[1][1] = ""

    recording = read_one(save(rows if with_glucose else [[row[0], *row[2:]] for row in rows]))

    assert len(recording.readings) == 47 * with_glucose
    keys = ("carbs_g", "bolus_u", "auto_bolus_u", "basal_u", "long_acting_u", "exercise_min")
    assert totals(recording, *keys) == pytest.approx([40, 4.5, 0.5, 3, 18, 30])
    assert "Not used" not in said(recording, "other")


def test_a_total_bolus_and_its_parts_count_once_and_so_does_a_repeated_row():
    titles = ["BolusType", "CorrectionDelivered", "TotalBolusInsulinDelivered", "FoodDelivered"]
    rows = rows_with(titles, {1: ["Standard/Correction", 1, 5, 4], 9: ["Automatic Bolus/Correction", 2, 2, 0]})

    assert entries(read_one(save([*rows[:3], *rows[2:]]))) == [("auto_bolus", 2), ("bolus", 5)]


def test_meal_and_correction_boluses_without_a_total_are_added():
    rows = rows_with(["Meal bolus", "Correction bolus"], {1: [4, 1], 9: ["", 2]})

    assert entries(read_one(save(rows))) == [("bolus", 2), ("bolus", 5)]


def test_basal_rates_that_lost_their_decimal_point_are_left_out_and_named():
    recording = read_one(save(rows_with(["Basal"], {3: [1910], 4: [25]}, every=[1.2])))

    assert totals(recording, "basal_u") == pytest.approx([45 * 0.1])
    assert [skipped(recording, words) for words in ("1,910", "decimal point")] == [1, 1]


def test_a_mode_lasts_while_its_rows_do():
    logbook = read_one(save(rows_with(["DeviceMode"], {at: ["sleep"] for at in range(6, 18)}))).logbook

    assert (list(logbook.text), list(logbook.minutes)) == (["sleep"], [60])


def test_hupa_ucm_gives_basal_by_the_row_and_meals_in_servings():
    titles = ["basal_rate", "bolus_volume_delivered", "carb_input"]

    recording = read_one(save(rows_with(titles, {5: [0.1, 3, 4.5], 47: [0, 0, 0]}, every=[0.1, 0, 0])))

    assert totals(recording, "basal_u", "bolus_u", "carbs_g") == pytest.approx([4.7, 3, 45])


def test_insulin_on_every_row_is_not_taken_for_boluses():
    cells = {at: [0.08, "Run"] for at in range(6)}

    recording = read_one(save(rows_with(["insulin", "activity"], cells, every=[0.08, ""])))

    assert entries(recording) == [("exercise", 30)]
    assert "mixes basal and boluses" in said(recording, "other")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("basal_ts,basal_dose,insulin_kind", "14,L", [("long_insulin", 14)]),
        ("basal_ts,basal_dose,insulin_kind", "0.7,R", [("basal", 0.7)]),
        ("bolus_ts,bolus_dose", "3", [("bolus", 3)]),
        ("meal_ts,meal_type,meal_tag,carbs_g,fat_g", "Lunch,Soup,30,9", [("carbs", 30)]),
        ("activity_ts,activity_type,duration_s", "RUNNING,900", [("exercise", 15)]),
        ("time,fast_insulin,slow_insulin", "5,20", [("bolus", 5), ("long_insulin", 20)]),
    ],
)
def test_logs_without_glucose(header, cells, expected):
    assert entries(read_one(f"{header}\n20/05/2024 22:00,{cells}\n")) == expected


def test_a_meal_dated_by_its_photograph():
    logbook = read_one("picture,description,calories,datetime\n1.jpg,Toast,300,2024:05:20 22:00:00\n").logbook

    assert (logbook.time.tolist(), list(logbook.text)) == ([START], ["Toast"])


def test_doses_and_meals_written_as_text():
    titles = ["CBG (mg / dl)", "Dietary intake", "Insulin dose - s.c.", "Insulin dose - i.v."]
    cells = {
        1: [150, "Rice 100 g", "Novolin R, 4 IU; insulin glargine, 12 IU", ""],
        30: ["", "", "Novolin 30R, 10 IU", "Novolin R 6 IU"],
    }
    rows = rows_with(titles, cells)
    rows[0][1] = "CGM (mg / dl)"

    recording = read_one(save(rows))

    assert entries(recording) == [
        ("bolus", 4),
        ("carbs", None),
        ("finger_stick", 150),
        ("long_insulin", 12),
        ("note", None),
    ]
    assert skipped(recording, "premixed") == 1
    assert '"Insulin dose - i.v."' in said(recording, "other")


def test_unused_columns_of_doses_and_carbohydrate_are_named():
    rows = rows_with(["Carbs (exchanges)", "bolus", "carb ratio"], {1: [3, 4, 10]})

    recording = read_one(save(rows), columns=ColumnMapping(time=0, glucose=1))

    assert entries(recording) == []
    assert 'carbohydrate: "Carbs (exchanges)", "bolus".' in said(recording, "other")


SIDE_SHEETS = {
    "Bolus": [["date", "normal", "carbInput", "insulinCarbRatio", "bgInput"], [START, 4.5, 40, 10, 150]],
    "Basal": [["date", "duration", "rate"], [START, 7_200_000, 0.8]],
    "Meter": [["time", "gl"], [START, 170]],
}


def test_all_sheets_of_a_workbook_contribute():
    recording = read_one(write.workbook({**SIDE_SHEETS, "CGM": rows_with([], {})}))

    assert pairs(recording) == trace()
    assert totals(recording, "bolus_u", "carbs_g", "basal_u") == pytest.approx([4.5, 40, 1.6])
    assert ("finger_stick", 170) in entries(recording)


def test_doses_that_could_be_anyones_go_to_nobody():
    sheets = {"a": rows_with([], {}), "b": rows_with(["steps"], {}), "Bolus": SIDE_SHEETS["Bolus"]}

    people = read_all(write.workbook(sheets))

    assert [(person.id, entries(person)) for person in people] == [("a", []), ("b", [])]
    assert '"normal", "carbInput"' in said(people[0], "other")


def stacked(title, labels, days_apart):
    rows = [
        [label, *row]
        for at, label in enumerate(labels)
        for row in trace(start=START + timedelta(days=at * days_apart), level=100 + 60 * at)
    ]
    return save([[title, "time", "gl"], *sorted(rows, key=lambda row: row[1])])


@pytest.mark.parametrize(
    ("title", "labels", "days_apart"),
    [("Subject code number", ["7", "9"], 3), ("Teilnehmer-Nr.", "ab", 3), ("Kod", ["P01", "P02"], 3), ("Kod", "ab", 0)],
)
def test_people_are_known_by_title_or_content(title, labels, days_apart):
    assert [person.id for person in read_all(stacked(title, labels, days_apart))] == list(labels)


@pytest.mark.parametrize("labels", [["Day 1", "Day 2"], ["Sensor 1", "Sensor 2"], ["Dexcom G6", "Libre 3"]])
def test_days_sessions_and_devices_are_not_people(labels):
    assert len(read_one(stacked("Kod", labels, 1)).readings) == 96


def test_a_vendors_rows_under_ids_of_an_unknown_title_are_not_pooled():
    header = write.libre_rows(trace())[1]
    rows = [[at, *row] for at in (3, 6) for row in write.libre_rows(trace(start=START + timedelta(days=at)))[2:]]

    with pytest.raises(UnknownTableError, match="Kod"):
        read_all(save([["Kod", *header], *rows]))


def test_the_only_column_that_can_be_glucose_is_read_and_a_pulse_is_not():
    recording = read_one(save([["kiedy", "wynik"], *trace()]))

    assert pairs(recording) == trace()
    assert "only one looks like glucose" in said(recording, "columns")
    with pytest.raises(UnknownTableError):
        read_one(save([["time", "heart rate"], *trace()]))


@pytest.mark.parametrize(
    ("title", "labels"),
    [("Type of Reading", ["timeseries", "directRead", "manual"]), ("Laji", ["CGM", "Scan", "Finger"])],
)
def test_a_column_that_marks_scans_and_finger_sticks(title, labels):
    recording = read_one(save(rows_with([title], {0: labels[1:2], 1: labels[2:]}, every=labels[:1])))

    assert (pairs(recording), entries(recording)) == (trace()[2:], [("finger_stick", trace()[1][1])])


def test_one_column_of_values_for_all_kinds_of_row():
    rows = [["time", "value", "type"], *([*row, "glucose"] for row in trace()), [START, 90, "carbs"], [START, 80, "hr"]]

    recording = read_one(save(rows))

    assert (pairs(recording), entries(recording)) == (trace(), [("carbs", 90)])


def test_juggluco_gives_its_offset_and_its_amounts():
    readings = read_one("Sensorid\tnr\tUnixTime\tTZ\tmg/dL\nA\t0\t1716235200\t2\t140\n")
    amounts = read_one(
        "Source\tnr\tUnixTime\tTZ\tValue\tLabel\n0\t0\t1716235200\t2\t4\tFast Insulin\n0\t1\t1716235200\t2\t9\tBike\n"
    )

    assert pairs(readings) == [(START, 140)]
    assert (entries(amounts), skipped(amounts, "Bike")) == ([("bolus", 4)], 1)


def test_nutrisense_tells_its_classes_apart():
    recording = read_one(
        f"class,value,time,description,occurred_at\nGlucoseMeasurement,99,,,{START}\nMeal,,{START},Soup,\n"
        f"BloodGlucoseMeasurement,120,,,{START}\nStepCountMeasurement,80,,,{START}\n"
    )

    assert (pairs(recording), entries(recording)) == ([(START, 99)], [("carbs", None), ("finger_stick", 120)])


def test_the_totals_of_a_real_pump_table(real_data):
    """The figures are from a separate sum with pandas, over distinct rows and without the rate of 1,910 U/h."""
    (recording,) = glucoscope.read(real_data / "exports" / "generic" / "azt1d_subject.csv")

    found = totals(recording, "bolus_u", "auto_bolus_u", "carbs_g", "basal_u")
    assert found == pytest.approx([5109.4, 289.93, 7102, 1294.56], rel=0.001)


def test_a_table_of_doses_above_the_readings_is_read_too():
    recording = read_one(save([["time", "bolus"], [START, 3], [], *rows_with([], {})]))

    assert (pairs(recording), entries(recording)) == (trace(), [("bolus", 3)])


@pytest.mark.parametrize(("days_with_readings", "basal_u"), [(range(4), 72), ([0, 3], 25)])
def test_a_steady_rate_lasts_until_the_next_unless_the_file_has_a_hole(tmp_path, days_with_readings, basal_u):
    readings = [f"2024-01-{day + 1:02}T{hour:02}:00,100," for day in days_with_readings for hour in range(24)]
    rows = ["time,gl,basal_u_per_h", "2024-01-01T00:00,,1", *readings, "2024-01-04T00:00,,0"]
    (path := tmp_path / "table.csv").write_text("\n".join(rows) + "\n")
    assert glucoscope.therapy(glucoscope.read(path)[0])["basal_u"] == basal_u
