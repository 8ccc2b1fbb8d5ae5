"""diasend, CamAPS, YourLoops, mylife, mySugr, Glimp and glucometerutils."""

import gzip
from datetime import datetime, timedelta

import export_writers as write
import pytest
from export_checks import entries, read_all, read_one, said, skipped

import glucoscope
from glucoscope.analytics.recording import EntryKind
from glucoscope.analytics.therapy.pump import settings_history
from glucoscope.data.readers import UnreadableFileError

TIMES = [datetime(2024, 5, 20, 10) + timedelta(minutes=5 * step) for step in range(13)]
SWEDISH_INSULIN = (
    "Tid|Basalmängd (E/h)|Bolustyp|Bolusmängd (E)|Direkt (E)|Förlängd (E)|Varaktighet (min)|Kolhydrater(g)|"
    "Anteckningar|Total dygnsdos|Total basal"
)


def diasend_sheet(rows, name="Ada Sample"):
    return [["Namn", name], ["Datum", "20/05/2024 till 21/05/2024"], ["Tid", "mmol/L"], *rows]


def diasend_sheets():
    return {
        "Namn och glukos": diasend_sheet([["20/05/2024 10:02", 10]]),
        "Sensor": diasend_sheet([[f"{time:%d/%m/%Y %H:%M}", 6.5] for time in TIMES]),
        "Insulin": [
            SWEDISH_INSULIN.split("|"),
            ["20/05/2024 10:00", 0.8],
            ["20/05/2024 10:10", None, "Kombination", 5, 2, 3, 30, 45],
            ["20/05/2024 11:00", *[None] * 8, 30, 19],
        ],
    }


def test_diasend_is_read_in_another_language():
    recording = read_one(write.workbook(diasend_sheets()))
    assert (len(recording.readings), recording.identity.name) == (13, "Ada Sample")
    assert entries(recording) == [
        ("basal", 0.8),
        ("bolus", 2),
        ("bolus", 3),
        ("carbs", 45),
        ("finger_stick", pytest.approx(180.16)),
    ]
    assert recording.logbook.only(EntryKind.BOLUS).minutes[-1] == 30
    assert skipped(recording, "daily insulin totals") == 1


def test_diasend_sheets_of_two_people_are_refused():
    sheets = diasend_sheets() | {"Namn och glukos": diasend_sheet([["20/05/2024 10:02", 10]], "Bo Other")}
    with pytest.raises(UnreadableFileError, match="more than one person"):
        read_all(write.workbook(sheets))


def test_diasend_settings_are_those_of_the_active_program():
    titles = ["Interval", "Start", "Value"]
    sheet = [
        ["Active basal program", 2],
        *(["Program: 1"], titles, [1, "00:00:00", 0.5]),
        *(["Program: 2"], titles, [1, "00:00:00", 0.7], [2, "06:30:00", 0.9]),
        *(["ISF programs"], titles, [1, "00:00:00", 2]),
    ]
    ((_, settings),) = settings_history(read_one(write.workbook(diasend_sheets() | {"Settings": sheet})).logbook)
    assert settings.basal_u_per_h == ((0, 0.7), (390, 0.9))
    assert settings.sensitivity_mgdl_per_u == ((0, 36.032),)


def test_camaps_sections():
    sections = {
        "Enteral_bolus (meal)": ("(g)", ["20/05/2024 10:00 \t \t 60.00"]),
        "Insulin_bolus": ("(U)", ["20/05/2024 10:00 \t \t 4.500000 R"]),
        "Insulin_infusion": ("(U/h  S|R)", ["20/05/2024 10:00\t1.2"]),
        "Insulin_other": ("(U)", ["20/05/2024 10:00\t9"]),
        "Glucose_concentration": ("(mmol/L)", [f"{time:%d/%m/%Y %H:%M}\t6.5" for time in TIMES]),
        "Fingerstick_glucose_concentration": ("(mmol/L)", ["20/05/2024 10:02\t10 c"]),
    }
    recording = read_one(
        "".join(
            "\r\n".join([f"{title} {'*' * 20}", "Time \t Value", f"(dd/mm/yyyy hh:mm) \t {unit}", *rows, ""])
            for title, (unit, rows) in sections.items()
        )
    )
    assert len(recording.readings) == 13
    assert entries(recording) == [
        ("basal", 1.2),
        ("bolus", 4.5),
        ("carbs", 60),
        ("finger_stick", pytest.approx(180.16)),
    ]
    assert "Insulin_other" in said(recording, "other")


def yourloops_members():
    def member(titles, *rows):
        lines = (f"2024-05-20T{clock}:00Z,120,{cells}\n" for clock, cells in rows)
        return f"timestamp,timezoneOffSet,{titles}\n" + "".join(lines)

    return {
        "cbg.csv": member("value,units,cgmModel", *((f"{time:%H:%M}", "120,mg/dL,G6") for time in TIMES)),
        "bolus.csv": member(
            "type,delivered,required,prescriptor", ("10:00", "normal,4,6,auto"), ("10:50", "normal,0.5,0.5,auto")
        ),
        "meals.csv": member("carbsValue,carbUnit,bolus.delivered", ("10:05", "40,grams,4")),
        "rescue.csv": member("confirmedCarbs,confirmedCarbsUnits,recommendedCarbs", ("10:55", "10,grams,15")),
        "basal.csv": member(
            "duration_in_milliseconds,rate,deliveryType",
            ("10:00", "2700000,2,automated"),
            ("10:45", "900000,1,scheduled"),
        ),
        "activities.csv": member("duration.value,duration.unit,reportedIntensity", ("10:30", "0.5,hours,low")),
        "alarms.csv": member("type,level,code,acknowledge_status"),
        "parameters.csv": "name,value,unit,effectiveDate\nWEIGHT,70,kg,2024-05-01T10:00:00Z\n",
        "report.pdf": b"%PDF-1.7",
    }


def test_the_members_of_a_yourloops_zip_are_one_person():
    recording = read_one(write.zipped(yourloops_members()))
    totals = glucoscope.therapy(recording)
    assert recording.readings.time[0].item() == datetime(2024, 5, 20, 12)
    assert [totals[key] for key in ("bolus_u", "auto_bolus_u", "carbs_g", "exercise_min")] == [4.5, 0.5, 50, 30]
    assert (totals["basal_u"], totals["automation_pct"]) == pytest.approx((1.75, 75), abs=0.1)


def test_two_yourloops_exports_in_a_zip_are_not_pooled():
    members = {f"{folder}/{name}": content for folder in "ab" for name, content in yourloops_members().items()}
    worn = [recording for recording in read_all(write.zipped(members)) if len(recording.readings)]
    assert [len(recording.logbook) for recording in worn] == [0, 0]


def test_mylife_rows_are_known_by_their_units():
    rows = [
        "Bolus;4,50;U",
        "Glucides;40;g glucides",
        "Glycémie;10,0;mmol/L",
        "Remplissage de la canule;0,7;U",
        "Autre;3;U",
    ]
    header = "Jour;Date;Heure;Événement;Valeur;Unité;Détails;Note\n"
    recording = read_one(header + "".join(f"lun.;20.05.24;10:00;{row};;\n" for row in rows))
    assert not len(recording.readings)
    assert entries(recording) == [("bolus", 4.5), ("carbs", 40), ("finger_stick", pytest.approx(180.16))]
    assert '"Autre"' in said(recording, "other")


def test_mysugr_counts_a_bolus_once_and_converts_exchanges():
    titles = [f"Kolumn {letter}" for letter in "abcdefghijklmnopqr"]
    titles[3], titles[11] = "Blodsocker (mmol/L)", "Kolhydrater (Enheter, Faktor 12)"
    rows = ["2024-05-20;10:00:00;;10;5;;;4;1;;;2,5;Gröt;;;;;", "2024-05-20;22:00:00;;;;18;;;2;;;;;30;;Promenad;;"]
    recording = read_one("\n".join([";".join(titles), *rows, ""]))
    assert not len(recording.readings)
    assert entries(recording) == [
        *(("bolus", 2), ("bolus", 5), ("carbs", 30)),
        *(("exercise", 30), ("finger_stick", pytest.approx(180.16)), ("long_insulin", 18)),
    ]
    assert recording.logbook.only(EntryKind.CARBS).text.tolist() == ["Gröt"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("reading", "by_hand"),
    [
        ("5;{};1716199200;;;100;110;;5;0M00TEST00;;;;;bridge", "5;{};1716199200;;;150;150;;0;;18;Lantus;;;"),
        ("1;{};;;100;110;3;0M00TEST00;;;;;", "1;{};;;150;150;0;;18;Lantus;;;"),
    ],
)
def test_glimp_in_both_layouts(reading, by_hand, pack):
    lines = [by_hand.format("20/05/2024 11.02.00"), *(reading.format(f"{time:%d/%m/%Y %H.%M.%S}") for time in TIMES)]
    recording = read_one(pack("\r\n".join([*lines, ""]).encode("utf-16-le")))
    assert recording.readings.glucose_mgdl.tolist() == [110] * 13
    assert entries(recording) == [("finger_stick", 150), ("long_insulin", 18)]


def test_glucometerutils_keeps_what_was_noted_at_a_scan():
    lines = [f'"{time}","120.00","","CGM","(Sensor)"' for time in TIMES] + [
        '"2024-05-20 10:02:00","200.00","","CGM","(Scan); Food (40 g); Rapid-acting insulin (4.5)"',
        '"2024-05-20 10:03:00","150.00","","blood sample","(Blood)"',
        '"2024-05-20 10:04:00","0.30","","blood sample","(Ketone)"',
        '"2024-05-20 10:06:00","","","time","2024-05-20 10:05:00"',
    ]
    recording = read_one("\n".join([*lines, ""]))
    assert recording.readings.glucose_mgdl.tolist() == [120] * 13
    assert entries(recording) == [("bolus", 4.5), ("carbs", 40), ("finger_stick", 150)]
