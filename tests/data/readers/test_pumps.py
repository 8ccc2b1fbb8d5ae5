"""The therapy in pump exports: CareLink, Tandem, Glooko and OhioT1DM."""

from datetime import datetime, timedelta

import export_writers as write
import pytest
from export_checks import entries, read_one
from export_writers import Locale, trace

import glucoscope
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.therapy.pump import settings_history
from glucoscope.analytics.therapy.totals import ALL_TIME, therapy_totals

CARELINK = {
    "meter": ("BG Reading (mg/dL)", "Lectura de GS (mg/dl)"),
    "rate": ("Basal Rate (U/h)", "Índice basal (U/h)"),
    "temp": ("Temp Basal Amount", "Cantidad basal temporal"),
    "temp_type": ("Temp Basal Type", "Tipo basal temporal"),
    "temp_for": ("Temp Basal Duration (h:mm:ss)", "Duración basal temporal (h:mm:ss)"),
    "type": ("Bolus Type", "Tipo de bolo"),
    "set": ("Bolus Volume Selected (U)", "Volumen seleccionado (U)"),
    "given": ("Bolus Volume Delivered (U)", "Volumen administrado (U)"),
    "over": ("Bolus Duration (h:mm:ss)", "Duración del bolo (h:mm:ss)"),
    "prime": ("Prime Volume Delivered (U)", "Volumen de cebado (U)"),
    "suspend": ("Suspend", "Suspender"),
    "ratio": ("BWZ Carb Ratio (grams)", "Ratio de HC (gramos)"),
    "carbs": ("BWZ Carb Input (grams)", "Entrada de HC (gramos)"),
    "calibration": ("Sensor Calibration BG (mg/dL)", "Glucosa de calibración del sensor (mg/dl)"),
    "glucose": ("Sensor Glucose (mg/dL)", "Glucosa del sensor (mg/dl)"),
    "isig": ("ISIG Value", "Valor ISIG"),
    "marker": ("Event Marker", "Marcador"),
    "number": ("Bolus Number", "Número de bolo"),
    "source": ("Bolus Source", "Origen del bolo"),
}


def at(hours):
    return datetime(2024, 5, 20) + timedelta(hours=hours)


def carelink(*rows, spanish=False):
    first = ["Índice", "Fecha", "Hora"] if spanish else ["Index", "Date", "Time"]
    lines = [
        [n, f"{at(hours):%Y/%m/%d}", f"{at(hours):%H:%M:%S}", *(cells.get(name, "") for name in CARELINK)]
        for n, (hours, cells) in enumerate(reversed(rows))
    ]
    return read_one(Locale().save([[*first, *(titles[spanish] for titles in CARELINK.values())], *lines]))


def totals(recording):
    return therapy_totals(recording.logbook, ALL_TIME)


def boluses(recording):
    found = recording.logbook.only(EntryKind.BOLUS)
    minutes = [minutes if minutes > 0 else 0 for minutes in found.minutes]
    return list(zip(found.time.tolist(), found.amount.tolist(), minutes, strict=True))


@pytest.mark.parametrize("spanish", [False, True])
def test_carelink_counts_what_was_delivered_in_any_language(spanish):
    recording = carelink(
        (0, {"rate": 1}),
        (1, {"meter": 150}),
        (1.01, {"calibration": 150}),
        (1, {"ratio": 10, "carbs": 50}),
        (1, {"type": "Dual (square part)", "set": 3, "over": "02:00:00", "number": 7}),
        (1, {"type": "Dual (normal part)", "set": 2, "given": 2, "number": 7, "source": "BOLUS_WIZARD"}),
        (2, {"type": "Dual (square part)", "set": 3, "given": 1.5, "over": "01:00:00", "number": 7}),
        (3, {"suspend": "ALARM_SUSPEND"}),
        (3.5, {"prime": 9}),
        (4, {"suspend": "NORMAL_PUMPING"}),
        (5, {"temp": 2, "temp_type": "Rate", "temp_for": "01:00:00"}),
        (8, {"glucose": 100}),
        spanish=spanish,
    )

    assert sorted(boluses(recording)) == [(at(1), 1.5, 60), (at(1), 2, 0)]
    # Eight hours at 1 U/h, less an hour's suspension, plus 1 U more in the temporary hour.
    assert (totals(recording).basal_u, totals(recording).carbs_g) == (8, 50)
    assert recording.logbook.only(EntryKind.FINGER_STICK).amount.tolist() == [150]
    assert recording.readings.glucose_mgdl.tolist() == [100]


@pytest.mark.parametrize("logged_rate", [1, 0.5])
def test_a_percentage_applies_once_whether_or_not_the_pump_scaled_its_rates(logged_rate):
    temporary = {"temp": 50, "temp_type": "Percent", "temp_for": "02:00:00"}
    rows = [(0, {"rate": 1}), (1, temporary), (1, {"rate": logged_rate}), (3, {"rate": 1}), (4, {"glucose": 100})]

    assert totals(carelink(*rows)).basal_u == 1 + 2 * 0.5 + 1


def test_the_last_of_two_rates_in_one_second_holds():
    assert totals(carelink((0, {"rate": 0}), (0, {"rate": 2}), (1, {"rate": 1}), (2, {"glucose": 99}))).basal_u == 3


def test_micro_boluses_replace_the_schedule_and_show_time_in_auto_mode():
    doses = [(2 + n / 12, {"given": 0.05, "source": "CLOSED_LOOP_MICRO_BOLUS"}) for n in range(24)]
    correction = (4.01, {"given": 0.7, "source": "CLOSED_LOOP_AUTO_BOLUS"})
    total = (0, {"given": 1.9, "source": "CLOSED_LOOP_AUTO_INSULIN"})

    found = totals(carelink(total, (0, {"rate": 1}), *doses, correction, (8, {"glucose": 100})))

    assert (found.basal_u, found.bolus_u, found.auto_bolus_u) == pytest.approx((6 + 24 * 0.05, 0.7, 0.7))
    assert found.automation_pct == pytest.approx(25, abs=1.5)


def test_smartguards_daily_total_replaces_the_schedule_of_its_day():
    total = (24, {"given": 30, "source": "CLOSED_LOOP_AUTO_INSULIN"})

    found = totals(carelink((0, {"rate": 1}), total, (30, {"rate": 2}), (48, {"glucose": 100})))

    assert (found.basal_u, found.bolus_u, found.automation_pct) == (pytest.approx(24 + 30), None, None)


def legacy(*rows):
    header = ["Index", "Datum", "Zeit", "Sensorglukose (mg/dl)", "ISIG-Wert", "Roh-Typ", "Roh-Werte", "Roh-ID"]
    lines = [[n, f"{at(row[0]):%d.%m.%Y}", f"{at(row[0]):%H:%M:%S}", "", "", *row[1:], n] for n, row in enumerate(rows)]
    return read_one(Locale(delimiter=";").save([header, *lines]))


def test_a_legacy_day_without_rates_has_its_total_less_its_boluses_as_basal():
    header = "Index,Date,Time,Bolus Volume Delivered (U),Sensor Glucose (mg/dL),ISIG Value,Daily Insulin Total (U)"

    found = totals(read_one(f"{header}\n1,5/20/24,00:00:00,,,,30\n2,5/20/24,08:00:00,12,,,\n"))

    assert (found.basal_u, found.bolus_u) == (18, 12)


def test_legacy_carelink_is_read_from_its_raw_values():
    recording = legacy(
        (0, "CurrentBasalProfilePattern", "PATTERN_NAME=standard"),
        (0, "CurrentBasalProfile", "PATTERN_DATUM=0, RATE=1, START_TIME=0"),
        (0, "CurrentBasalProfile", "PATTERN_DATUM=99, RATE=3, START_TIME=0"),
        (0, "CurrentActiveBasalProfilePattern", "PATTERN_NAME=standard"),
        (0, "CurrentCarbRatio", "AMOUNT=12, UNITS=grams, START_TIME=3600000"),
        (0, "BasalProfileStart", "PATTERN_NAME=standard, RATE=1, START_TIME=0"),
        (1, "ChangeTempBasalPercent", "PERCENT_OF_RATE=50, DURATION=7200000"),
        (2, "ChangeTempBasalPercent", "PERCENT_OF_RATE=0, DURATION=0"),
        (3, "BolusWizardBolusEstimate", "CARB_INPUT=3, CARB_UNITS=exchanges"),
        (4, "BolusNormal", "PROGRAMMED_AMOUNT=5, AMOUNT=2"),
    )

    ((_, settings),) = settings_history(recording.logbook)
    assert (settings.basal_u_per_h, settings.carb_ratio_g_per_u) == (((0, 1),), ((60, 12),))
    assert (totals(recording).basal_u, totals(recording).bolus_u, totals(recording).carbs_g) == (3.5, 2, None)
    assert recording.logbook.only(EntryKind.CARBS).text.tolist() == ["3 exchanges"]


@pytest.mark.parametrize(("with_doses", "expected"), [(False, 24), (True, 24 + 0.2)])
@pytest.mark.parametrize("title", ["%H", "%I %p", "%I:00 %p"])
def test_tandems_hourly_basal_counts_only_where_there_are_no_doses(with_doses, expected, title):
    hours = [at(hour).strftime(title) for hour in range(24)]
    members = {
        "cgm.csv": write.tandem(trace()),
        "hourly.csv": Locale().save([["Serial Number", "Event Date", *hours], ["900123", "2024-05-20", *[1] * 24]]),
    }
    if with_doses:
        header = ["Device Type", "Serial Number", "Event Date Time", "Commanded Basal Dose (units of insulin)"]
        rows = [["Mobi", "900123", at(n / 12).isoformat(), 0.2 * (n % 2)] for n in range(12)]
        members["doses.csv"] = Locale().save([header, *rows])

    assert totals(read_one(write.zipped(members))).basal_u == pytest.approx(expected)


@pytest.mark.parametrize("delivered", [2, 5])
def test_tandem_tells_automatic_boluses_and_counts_an_extended_part_once(delivered):
    text = (
        "Bolus Type,Serial Number,Completion Date Time,Insulin Delivered,Bolex Start Date Time,"
        "Bolex Completion Date Time,Bolex Insulin Delivered,Standard Percent\n"
        f"Food,900123,{at(1)},{delivered},{at(1)},{at(3)},3,40\nAuto,900123,{at(5)},0.8,,,,100\n"
    )

    recording = read_one(text)

    assert (boluses(recording), totals(recording).auto_bolus_u) == ([(at(1), 2, 0), (at(1), 3, 120)], 0.8)


def glooko(**files):
    members = {
        name: write.glooko_file(header.split(","), [[f"{at(row[0]):%Y-%m-%d %H:%M}", *row[1:]] for row in rows])
        for name, (header, *rows) in files.items()
    }
    return read_one(write.zipped(members))


GLOOKO_BASAL = "Aikaleima,Insuliinin tyyppi,Kesto (minuuttia),Osuus (%),Nopeus,Annosteltu (U),Sarjanumero"
GLOOKO_TOTALS = "Aikaleima,Bolus yhteensä (U),Insuliini yhteensä (U),Basaali yhteensä (U),Sarjanumero"


def test_every_glooko_file_is_known_by_its_shape():
    recording = glooko(
        bolus=[
            "Aikaleima,Tyyppi,Verensokeri (mmol/l),Hiilihydraatit (g),Suhde,Annosteltu (U),Alku (U),Jatko (U),Sarja",
            (1, "Normaali", 7, 40, 10, 4, 3, 1, ""),
        ],
        basal=[GLOOKO_BASAL, (0, "Ajastettu", 60, "", 0.8, "", "")],
        bg=["Aikaleima,Glukoosi (mmol/l),Käsin,Sarjanumero", (2, 10, "M", "")],
        carbs=["Aikaleima,Hiilihydraatit (g)", (1, 40), (3, 15)],
        food=[
            "Aikaleima,Nimi,Hiilihydraatit (g),Rasva,Proteiini,Kalorit,Annos,Annoksia",
            (4, "Puuro", 25, 1, 2, 3, 1, 1),
            (4, "Omena", 25, 1, 2, 3, 1, 1),
        ],
        pen=["Aikaleima,Nimi,Arvo,Insuliinin tyyppi", (5, "Tresiba", 18, ""), (6, "Fiasp", 3, "Pika")],
        medicine=["Aikaleima,Nimi,Arvo,Lääkkeen tyyppi", (7, "Metformiini", 500, "")],
        exercise=["Aikaleima,Nimi,Teho,Kesto (minuuttia),Kalorit", (8, "Juoksu", "Kova", 30, 200)],
        alarms=["Aikaleima,Hälytys,Sarjanumero", (9, "Matala", "")],
    )

    found = totals(recording)
    assert (found.bolus_u, found.basal_u, found.long_acting_u) == (7, 0.8, 18)
    assert (found.carbs_g, found.exercise_min) == (40 + 15 + 25 + 25, 30)
    assert recording.logbook.only(EntryKind.FINGER_STICK).amount.tolist() == pytest.approx([180.16])
    assert recording.logbook.only(EntryKind.NOTE).text.tolist() == ["Metformiini 500"]


@pytest.mark.parametrize(("minutes", "expected"), [(1440, 24), (120, 30)])
def test_glookos_daily_basal_fills_only_the_time_without_a_rate(minutes, expected):
    recording = glooko(
        basal=[GLOOKO_BASAL, (0, "Ajastettu", minutes, "", 1, "", "")], totals=[GLOOKO_TOTALS, (23.99, 10, 40, 30, "")]
    )

    assert (totals(recording).basal_u, totals(recording).bolus_u) == (pytest.approx(expected), None)


def test_glookos_daily_basal_does_not_repeat_an_injection():
    recording = glooko(
        pen=["Aikaleima,Nimi,Arvo,Insuliinin tyyppi", (5, "Lantus", 18, "")],
        totals=[GLOOKO_TOTALS, (23, 0, 18, 18, "")],
    )

    assert (totals(recording).basal_u, totals(recording).long_acting_u) == (None, 18)


def test_glooko_readings_under_an_unknown_title_stay_with_their_doses():
    recording = glooko(
        cgm=["Aikaleima,Sensorin arvo (mg/dl),Sarjanumero", *((n / 12, 100 + n, "") for n in range(24))],
        carbs=["Aikaleima,Hiilihydraatit (g)", (1, 40)],
        empty=[GLOOKO_BASAL],
    )

    assert (len(recording.readings), entries(recording)) == (24, [("carbs", 40)])
    assert [note.topic for note in recording.assumptions] == ["columns"]


def test_an_unknown_glooko_table_names_its_columns():
    recording = glooko(
        odd=["Timestamp,Pen,Dose (U),Primed,Site,Serial Number", (1, "A", 4, "", "", "")],
        notes=["Timestamp,Value", (2, "Tired")],
    )

    assert entries(recording) == [("note", None)]
    assert any('"Dose (U)"' in note.text for note in recording.assumptions)


def test_ohio_rates_last_until_the_next_however_far_off():
    extra = (
        '<basal><event ts="01-03-2024 10:00:00" value="1"/><event ts="04-03-2024 10:00:00" value="2"/></basal>'
        '<temp_basal><event ts_begin="01-03-2024 23:00:00" ts_end="02-03-2024 01:00:00" value="0"/></temp_basal>'
        '<bolus><event ts_begin="02-03-2024 23:30:00" ts_end="03-03-2024 00:30:00" dose="3" bwz_carb_input="45"/>'
        '</bolus><meal><event ts="02-03-2024 23:30:00" type="Snack" carbs="40"/></meal>'
    )

    recording = read_one(write.ohio([(datetime(2024, 3, 6, 10), 100)], extra=extra))

    assert (totals(recording).basal_u, totals(recording).carbs_g) == (72 - 2 + 96, 40)
    assert boluses(recording) == [(datetime(2024, 3, 2, 23, 30), 3, 60)]


# Summed apart with pandas. The legacy file shows its daily totals to a tenth, and holds them more exactly.
@pytest.mark.parametrize(
    ("name", "bolus_u", "basal_u", "carbs_g"),
    [
        ("medtronic/carelink_780g_excerpt.csv", 1.9, 20.494, 20),
        ("medtronic/carelink_guardian_semicolon.csv", 1099, None, 2728),
        ("medtronic/carelink_legacy_us.csv", 211, 195.7, 1120),
        ("medtronic/carelink_pump_only_us.csv", 424.95, 301.95, 2201),
        ("glooko/glooko_german_synthetic.zip", 329.43, 280.64, 2698),
        ("tandem/source_bolus.csv", 7.25, None, 48),
    ],
)
def test_real_exports_give_their_own_sums(real_data, name, bolus_u, basal_u, carbs_g):
    (recording,) = glucoscope.read(real_data / "exports" / name)

    found = totals(recording)
    assert (found.bolus_u, found.basal_u, found.carbs_g) == pytest.approx((bolus_u, basal_u, carbs_g), abs=0.25)
