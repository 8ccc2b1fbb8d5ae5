"""What is particular to each format: which rows are readings, and what goes into the logbook."""

import json
from datetime import datetime, timedelta

import export_writers as write
import pytest
from export_checks import entries, pairs, read_all, read_one, said, skipped
from export_writers import START, Locale, trace

from glucoscope.analytics.readings import ReadingFlag
from glucoscope.analytics.units import Unit
from glucoscope.data.readers import UnreadableFileError

AT = "2024-05-20 22:02:00"
WHEN = datetime.fromisoformat(AT)


def flagged(recording, flag):
    return recording.readings.glucose_mgdl[recording.readings.has(flag)].tolist()


def with_values(*values):
    return [(time, value) for (time, _), value in zip(trace(len(values)), values, strict=True)]


@pytest.mark.parametrize("mmol", [False, True])
def test_dexcom_low_and_high_are_40_and_400_in_either_unit_and_the_numbers_are_ordinary(mmol):
    recording = read_one(write.dexcom(with_values(40, "Low", 200, 400, "High"), Locale(mmol=mmol)))

    assert len(recording.readings) == 5
    assert (flagged(recording, ReadingFlag.BELOW_RANGE), flagged(recording, ReadingFlag.ABOVE_RANGE)) == ([40], [400])


def test_a_dexcom_low_survives_in_the_subtype_when_its_value_was_erased():
    content = write.dexcom(with_values(50, "Low")).replace(b"phone,Low", b"phone,")

    assert flagged(read_one(content), ReadingFlag.BELOW_RANGE) == [40]


def test_dexcom_thresholds_and_calibrations_are_not_readings_and_events_are_logged():
    extra = [
        write.dexcom_row(AT, "Calibration", glucose=333, transmitter="8AB123"),
        write.dexcom_row(AT, "Insulin", "Fast-Acting", insulin="3.50"),
        write.dexcom_row(AT, "Insulin", "Long-Acting", insulin="20"),
        write.dexcom_row(AT, "Carbs", carbs="45"),
        write.dexcom_row(AT, "Exercise", "Light", duration="01:10:00"),
    ]

    recording = read_one(write.dexcom(trace(), extra=extra))

    assert pairs(recording) == trace()
    assert entries(recording) == [
        ("bolus", 3.5),
        ("carbs", 45),
        ("exercise", 70),
        ("finger_stick", 333),
        ("long_insulin", 20),
    ]
    assert skipped(recording, "thresholds") == 1
    assert (recording.id, recording.identity.name) == ("patient", "Invented Testperson")
    assert (recording.identity.serials, recording.devices) == (("8AB123",), ("Dexcom G6 Mobile App",))


def test_dexcom_in_an_unknown_language_is_read_by_position_and_its_words_by_their_neighbours():
    rows = write.dexcom_rows(with_values(50, "Düşük", 45, 200, 390, "Yüksek", 380))
    rows[0] = [f"Sütun {letter}" for letter in "abcdefghijklmn"]
    rows[0][1], rows[0][7] = "Zaman (YYYY-AA-GGThh:mm:ss)", "Şeker (mg/dL)"
    for row in rows[1:]:
        row[2] = "Ölçüm" if row[2] == "EGV" else "Diğer"
    rows.append(write.dexcom_row(AT, "Parmak", glucose=333))

    recording = read_one(Locale().save(rows))

    assert recording.readings.glucose_mgdl.tolist() == [50, 40, 45, 200, 390, 400, 380]


def test_dexcom_exports_of_two_people_pasted_together_are_refused():
    with pytest.raises(UnreadableFileError, match="more than one person"):
        read_one(write.dexcom(trace()) + write.dexcom(trace(level=100), name="Otherperson"))


def test_a_phone_and_a_receiver_with_different_clocks_count_a_reading_once():
    late = [(time + timedelta(minutes=7), value) for time, value in trace()]

    recording = read_one(write.dexcom(trace(), extra=write.dexcom_rows(late, device="receiver")[5:]))

    assert pairs(recording) == trace()


def test_libre_scans_and_strips_are_not_readings_and_notes_may_span_lines():
    note = 'pizza, "large"\nand salad'
    rows = [(1, {5: 333}), (2, {14: 333}), (4, {7: "2,5"}), (4, {12: 11}), (5, {8: 1}), (6, {13: note})]

    recording = read_one(write.libre(trace(), extra=[write.libre_row(AT, *row) for row in rows]))

    assert pairs(recording) == trace()
    assert entries(recording) == [("bolus", 2.5), ("carbs", None), ("finger_stick", 333), ("long_insulin", 11)]
    assert note in recording.logbook.text
    assert skipped(recording, "scans") == 1


def test_libre_names_the_wearer_of_a_clinic_download_and_never_the_downloader():
    rows = write.libre_rows(trace())
    assert read_one(Locale().save(rows)).identity.name is None

    rows.insert(1, ["Invented Testperson", "02-03-1980"])
    identity = read_one(Locale().save(rows)).identity
    assert (identity.name, identity.birth_date) == ("Invented Testperson", "02-03-1980")


def test_a_clinics_shared_libre_reader_identifies_nobody():
    assert read_one(write.libre(trace()).replace(b"LibreLink", b"Libre Pro")).identity.serials == ()


def test_libre_in_an_unknown_language_is_read_by_position():
    rows = write.libre_rows(trace(), extra=[write.libre_row(AT, 5, {9: 30})])
    rows[1] = [
        f"Sarake {letter} {title[-6:] if '/' in title else ''}"
        for letter, title in zip("abcdefghijklmnopqrs", rows[1], strict=True)
    ]

    recording = read_one(Locale().save(rows))

    assert (recording.source, pairs(recording), entries(recording)) == ("libre", trace(), [("carbs", 30)])


def test_libre_desktop_export():
    text = (
        "Invented Testperson\n# 1\nID\tTime\tRecord Type\tHistoric Glucose (mmol/L)\tScan Glucose (mmol/L)\n"
        "11111111111111111111\t2024/05/20 22:00\t0\t5.0\n11111111111111111112\t2024/05/20 22:03\t1\t\t9.0\n"
    )

    recording = read_one(text)

    assert (pairs(recording), recording.identity.name) == ([(START, 5 * 18.016)], "Invented Testperson")


@pytest.mark.parametrize(
    ("writer", "low", "high", "expected"),
    [
        (write.libre, 40, 500, ([40], [500])),
        (write.carelink, 40, 400, ([40], [400])),
        (write.glooko, 1, 2001, ([40], [400])),
        (write.nightscout, 39, 401, ([39], [401])),
        (write.table, "LO", "HI", ([40], [400])),
        (write.table, "<45", ">450", ([45], [450])),
    ],
)
def test_stand_ins_for_low_and_high_are_kept_and_flagged(writer, low, high, expected):
    recording = read_one(writer(with_values(low, 100, 200, 300, high)))

    assert len(recording.readings) == 5
    assert (flagged(recording, ReadingFlag.BELOW_RANGE), flagged(recording, ReadingFlag.ABOVE_RANGE)) == expected


def test_a_stand_in_is_an_ordinary_value_where_lower_ones_occur():
    assert flagged(read_one(write.nightscout(with_values(35, 39, 50, 60, 70))), ReadingFlag.BELOW_RANGE) == []


def test_carelink_reads_every_section_and_a_daily_total_is_no_bolus():
    pump = [
        (WHEN, {"selected": 2, "delivered": 2}),
        (WHEN, {"selected": 2}),
        (WHEN, {"carbs": 30}),
        (WHEN, {"basal": 1}),
        (WHEN, {"finger": 333}),
        *[(WHEN, {"marker": "Meal: 40,00grams"})] * 2,
    ]
    total = [(datetime(2024, 5, 20), {"delivered": 25, "source": "CLOSED_LOOP_AUTO_INSULIN"})]
    later = trace(start=START + timedelta(days=1))
    before = write.carelink_section("Pump", pump) + write.carelink_section(
        "Pump", total, title="Aggregated Auto Insulin Data"
    )
    after = write.carelink_section("Sensor", [(time, {"glucose": value}) for time, value in later])

    recording = read_one(write.carelink(trace(), before=before, after=after))

    assert pairs(recording) == trace() + later
    assert entries(recording) == [
        ("basal_total", 25),
        ("bolus", 2),
        ("carbs", 30),
        ("carbs", 40),
        ("finger_stick", 333),
    ]
    assert skipped(recording, "manual basal rate") == 1
    assert recording.identity.name == "Invented Testperson"


def test_ipro_leaves_out_excluded_rows_and_takes_the_date_order_from_recorder_events():
    rows = [
        ["Index", "Date", "Time", "Excluded", "ISIG Value", "Sensor Glucose (mmol/L)"],
        [1, "25/01/24", "09:00:00", "", "", ""],
        [2, "03/02/24", "10:00:00", "", 20, "5.0"],
        [3, "03/02/24", "10:05:00", "True", 20, "9.0"],
    ]

    recording = read_one(Locale(delimiter="\t", encoding="utf-16").save(rows))

    assert pairs(recording) == [(datetime(2024, 2, 3, 10), 5 * 18.016)]


def test_nightscout_error_codes_meter_values_and_calibrations_are_not_readings():
    records = write.nightscout_entries(with_values(100, 5, 10, 32))
    records += [{"type": "mbg", "mbg": 333, "date": write.unix_ms(WHEN)}, {"type": "cal", "date": write.unix_ms(WHEN)}]

    recording = read_one(write.as_json(records))

    assert recording.readings.glucose_mgdl.tolist() == [100, 32]
    assert (skipped(recording, "error code"), skipped(recording, "calibrations")) == (2, 1)
    assert entries(recording) == [("finger_stick", 333)]


TREATMENTS = [
    {"eventType": "Anything", "created_at": "2024-05-20T22:00:00Z", "insulin": 1.5, "carbs": 20},
    {"eventType": "Anything", "created_at": "2024-05-20T22:00:00Z", "insulin": None, "carbs": 20},
    {"eventType": "Temp Basal", "created_at": "2024-05-20T22:05:00Z", "rate": 1, "duration": 30},
]


def test_a_treatments_file_has_a_logbook_in_local_time_and_no_readings():
    recording = read_one(write.as_json(TREATMENTS), zone="Europe/Berlin")

    assert (len(recording.readings), recording.unit) == (0, None)
    assert entries(recording) == [("bolus", 1.5), ("carbs", 20), ("temp_basal", 1)]
    assert recording.logbook.time[0] == datetime(2024, 5, 21)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda records: json.dumps({"status": 200, "result": records}),
        lambda records: "\n".join(map(json.dumps, records)),
    ],
)
def test_json_records_may_be_wrapped_or_one_a_line(wrap):
    assert pairs(read_one(wrap(write.nightscout_entries(trace())))) == trace()


def test_nightscout_exporter_reads_both_tables():
    text = (
        "# CGM ENTRIES\nDate,Time,Glucose (mg/dL),Type,Device,Trend,ID\n3/8/2024,1:00:00 PM,100,sgv,,,a\n\n"
        "# TREATMENTS (Insulin, Carbs, Exercise)\nDate,Time,Event Type,Insulin (U),Carbs (g),Notes,ID\n"
        "3/8/2024,1:10:00 PM,Meal Bolus,2,30,,b\n"
    )

    recording = read_one(text)

    assert pairs(recording) == [(datetime(2024, 3, 8, 13), 100)]
    assert entries(recording) == [("bolus", 2), ("carbs", 30)]


def test_tidepool_gives_back_what_a_mgdl_device_reported():
    recording = read_one(write.tidepool(with_values(70, 180)))

    assert (recording.unit, recording.readings.glucose_mgdl.tolist()) == (Unit.MMOL, [70, 180])
    assert flagged(recording, ReadingFlag.MMOL) == []


def test_tidepool_keeps_meter_values_out_and_logs_meals_and_doses():
    low = [{"code": "bg/out-of-range", "value": "low", "threshold": 40}]
    records = [
        write.tidepool_record("cbg", START, units="mg/dL", value=39, annotations=low),
        write.tidepool_record("smbg", WHEN, units="mg/dL", value=333),
        write.tidepool_record("bolus", WHEN, normal=2, extended=1),
        write.tidepool_record("wizard", WHEN, carbInput=30, bolus="b1"),
        write.tidepool_record("food", WHEN, nutrition={"carbohydrate": {"net": 12, "units": "grams"}}),
        write.tidepool_record("physicalActivity", WHEN, duration={"value": 0.5, "units": "hours"}),
        write.tidepool_record("basal", WHEN, rate=1, duration=3600000),
    ]

    recording = read_one(write.as_json(records))

    assert (pairs(recording), flagged(recording, ReadingFlag.BELOW_RANGE)) == ([(START, 39)], [39])
    assert entries(recording) == [
        ("basal", 1),
        ("bolus", 3),
        ("carbs", 12),
        ("carbs", 30),
        ("exercise", 30),
        ("finger_stick", 333),
    ]


def test_tidepool_web_workbook_with_date_cells():
    header = ["Zulu Time", "Local Time", "Value", "Units"]
    utc = START + timedelta(hours=4)
    sheets = {
        "SMBG": [header, [utc, START, 333, "mg/dL"]],
        "CGM": [header, [utc, START, 180.00001, "mg/dL"]],
        "Bolus Calculator": [["Zulu Time", "Local Time", "Carb Input"], [utc, START, 30]],
        "EXPORT ERROR": [header, ["x", "y", "z", ""]],
    }

    recording = read_one(write.workbook(sheets, hidden=["EXPORT ERROR"]))

    assert (pairs(recording), entries(recording)) == ([(START, 180)], [("carbs", 30), ("finger_stick", 333)])
    assert recording.readings.utc_offset_min.tolist() == [-240]


def test_a_glooko_zip_joins_its_files_and_leaves_out_totals_and_meter_values():
    day_first = Locale(date="%d/%m/%Y")
    readings = trace(600, start=datetime(2024, 5, 11))
    at = "11/05/2024 08:00"  # Ambiguous on its own.
    bolus = ["Timestamp", "Insulin Type", "Carbs Input (g)", "Insulin Delivered (U)", "Serial Number"]
    members = {
        "export/cgm_data_1.csv": write.glooko(readings[:300], Locale()),
        "export/cgm_data_2.csv": write.glooko(readings[290:], day_first),
        "export/bg_data_1.csv": write.glooko_file(
            ["Timestamp", "Glucose Value (mg/dl)", "Serial Number"], [[at, 333, ""]]
        ),
        "export/Insulin data/bolus_data_1.csv": write.glooko_file(bolus, [[at, "Normal", 30, 2, ""]]),
        "export/Insulin data/insulin_data_1.csv": write.glooko_file(["Timestamp", "Total Bolus (U)"], [[at, 25]]),
        "__MACOSX/export/._cgm_data_1.csv": b"\0\5\x16\7",
    }

    recording = read_one(write.zipped(members))

    assert (pairs(recording), entries(recording)) == (readings, [("bolus", 2), ("carbs", 30), ("finger_stick", 333)])
    assert set(recording.logbook.time.tolist()) == {datetime(2024, 5, 11, 8)}


def test_tconnect_reads_every_table():
    recording = read_one(write.tconnect(trace()))

    assert (pairs(recording), entries(recording)) == (
        trace(),
        [("basal", 1), ("bolus", 4), ("carbs", 45), ("finger_stick", 333)],
    )
    assert (recording.identity.name, recording.identity.birth_date) == ("Invented Testperson", "2/3/1980")


def test_a_tandem_source_zip_is_one_person_and_its_meter_file_holds_no_readings():
    members = {
        "a-CGM.csv": write.tandem(trace()),
        "a-BG.csv": f"Device Type,Serial Number,Description,Event Date Time,BG (mg/dL)\nt:slim X2,900123,BG,{AT},333\n",
        "a-Bolus.csv": f"Serial Number,Completion Date Time,Insulin Delivered,Carb Size\n900123,{AT},2,30\n",
    }

    recording = read_one(write.zipped(members))

    assert (pairs(recording), entries(recording)) == (trace(), [("bolus", 2), ("carbs", 30), ("finger_stick", 333)])


def test_xdrip_remarks_may_hold_semicolons_quotes_and_line_breaks():
    text = (
        "DAY;TIME;UDT_CGMS;BG_LEVEL;CH_GR;BOLUS;REMARK\n03.05.2024;10:00;100;;;;\n03.05.2024;10:05;105;;;;\n"
        '03.05.2024;10:02;;333;;;\n03.05.2024;10:03;;;30;2.5;"big; lunch\nwith friends\n03.05.2024;10:30;;;10;;\n'
    )

    recording = read_one(write.zipped({"export.csv": text}))

    assert pairs(recording) == [(datetime(2024, 5, 3, 10), 100), (datetime(2024, 5, 3, 10, 5), 105)]
    assert entries(recording) == [("bolus", 2.5), ("carbs", 10), ("carbs", 30), ("finger_stick", 333)]
    assert "big; lunch" in recording.logbook.text


def test_apple_health_keeps_one_copy_of_sensor_values_and_no_meter_or_typed_ones():
    def glucose(time, value, **more):
        return write.health_record("BloodGlucose", time, value, "mg/dL", **more)

    def insulin(units, reason, minutes=0):
        return write.health_record(
            "InsulinDelivery", WHEN, units, "IU", minutes=minutes, metadata={"HKInsulinDeliveryReason": reason}
        )

    extra = [
        *(glucose(time + timedelta(seconds=20), value, source="Loop") for time, value in trace()),
        *(glucose(WHEN + timedelta(hours=4 * at), 333, source="Meter") for at in range(8)),
        glucose(WHEN, 333, metadata={"HKWasUserEntered": "1"}),
        write.health_record("DietaryCarbohydrates", WHEN, 30, "g", source="Odd\x0bapp"),
        write.health_record("StepCount", WHEN, 200, "count", metadata={"HKInsulinDeliveryReason": "1"}),
        *(insulin(2, 2), insulin(0.1, 1, minutes=5), insulin(18, 1)),
        '<WorkoutStatistics startDate="a" startDate="b"/>',
    ]
    export = write.apple_health(trace(), extra=extra, dtd="<!ATTLIST Me a CDATA #IMPLIED\n<!ELEMENT Me EMPTY>\n>")
    members = {"apple_health_export/export.xml": export, "apple_health_export/export_cda.xml": "<ClinicalDocument><"}

    recording = read_one(write.zipped(members))

    assert pairs(recording) == trace()
    assert entries(recording) == [
        ("basal", 1.2),
        ("bolus", 2),
        ("carbs", 30),
        *[("finger_stick", 333)] * 8,
        ("long_insulin", 18),
    ]
    assert set(recording.readings.utc_offset_min) == {120}


def test_ohio_is_always_day_first_and_its_other_sections_are_not_readings():
    readings = trace(5, start=datetime(2024, 3, 2, 10))
    at = "02-03-2024 10:01:00"
    extra = (
        f'<finger_stick><event ts="{at}" value="333"/></finger_stick><bolus><event ts_begin="{at}" dose="2"/></bolus>'
        f'<meal><event ts="{at}" carbs="30"/></meal><basis_heart_rate><event ts="{at}" value="80"/></basis_heart_rate>'
    )

    recording = read_one(write.ohio(readings, extra=extra), date_order="mdy")

    assert (pairs(recording), entries(recording)) == (readings, [("bolus", 2), ("carbs", 30), ("finger_stick", 333)])


def test_jaeb_day_offsets_get_a_declared_placeholder_and_people_stay_apart():
    text = (
        "RecID|PtID|DeviceDtTmDaysFromEnroll|DeviceTm|RecordType|GlucoseValue\n"
        "1|7|-1|23:55:00|CGM|100\n2|8|0|00:00:00|CGM|200\n3|7|0|00:01:00|Calibration|333\n"
    )

    first, second = read_all(text)

    assert (first.id, pairs(first)) == ("7", [(datetime(1999, 12, 31, 23, 55), 100)])
    assert (second.id, pairs(second)) == ("8", [(datetime(2000, 1, 1), 200)])
    assert "not real" in said(first, "other")


def test_jaeb_prefers_the_adjusted_time_where_it_is_filled():
    text = "PtID|DataDtTm|CGM|DataDtTm_adjusted\n7|20MAY24:21:00:00|100|20MAY24:22:00:00\n7|2024-05-21|105|\n"

    assert pairs(read_one(text)) == [(START, 100), (datetime(2024, 5, 21), 105)]


@pytest.mark.parametrize(
    "writer", [write.dexcom, write.libre, write.carelink, write.glooko, write.table, write.apple_health]
)
def test_a_valid_export_without_readings_is_an_empty_recording(writer):
    recording = read_one(writer([]))

    assert (recording.source, len(recording.readings)) == (write.WRITERS[writer], 0)
