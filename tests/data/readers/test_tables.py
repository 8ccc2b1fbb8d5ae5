"""Plain tables, and tables as people save them."""

import gzip
import io
import json
from datetime import datetime, timedelta

import export_writers as write
import pandas as pd
import pytest
from export_checks import entries, pairs, read_all, read_one, said, skipped
from export_writers import START, Locale, trace

from glucoscope.data.readers import ColumnMapping, UnknownTableError, UnreadableFileError, preview_table

save = Locale().save

EDITS = {
    "title rows": lambda rows: [["Glucose report", "by date"], [], ["Exported", "2025-01-01 10:00"], *rows],
    "empty rows": lambda rows: [*rows[:9], [], ["  "], *rows[9:], ["", "", ""]],
    "trailing delimiters": lambda rows: [*rows[:2], *([*row, ""] for row in rows[2:])],
    "capitals and spaces": lambda rows: [[f" {str(cell).upper()} " for cell in row] for row in rows],
    "an empty first column": lambda rows: [["", *row] for row in rows],
    "columns reversed": lambda rows: [[*row, *[""] * (len(rows[-1]) - len(row))][::-1] for row in rows],
    "each line in one cell": lambda rows: [[";".join(map(str, row))] for row in rows],
    "a separator line": lambda rows: [["sep=", ""], *rows],
}
ROWS = {
    "dexcom": write.dexcom_rows(trace()),
    "libre": write.libre_rows(trace()),
    "generic": [["time", "glucose"], *([str(time), value] for time, value in trace())],
}


@pytest.mark.parametrize("container", [save, lambda rows: write.workbook({"Notes": [["Hello"]], "Data": rows})])
@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("source", ROWS)
def test_edited_tables_read_the_same(source, edit, container):
    recording = read_one(container(EDITS[edit](ROWS[source])))

    assert (recording.source, pairs(recording)) == (source, trace())


@pytest.mark.parametrize(
    ("source", "old"),
    [
        ("dexcom", b"Timestamp (YYYY-MM-DDThh:mm:ss)"),
        ("libre", b"Device Timestamp"),
        ("dexcom", b"Glucose Value (mg/dL)"),
        ("libre", b"Historic Glucose mg/dL"),
    ],
)
def test_a_renamed_column_is_found_by_its_place(source, old):
    recording = read_one(save(ROWS[source]).replace(old, b"mine"))

    assert (recording.source, pairs(recording)) == (source, trace())


@pytest.mark.parametrize(("name", "encoding"), [("Müller-Zoë", "cp1252"), ("Проверочная Фамилия", "cp1251")])
def test_legacy_code_pages(name, encoding):
    recording = read_one(write.dexcom(trace(), Locale(encoding=encoding), name=name))

    assert recording.identity.name == f"Invented {name}"
    assert "code page was guessed" in said(recording, "other")


def test_a_double_byte_code_page_far_into_a_json_file():
    records = write.nightscout_entries(trace(1500))
    records[-1]["device"] = "センサーの表"  # Its last byte is a backslash in ASCII.

    assert pairs(read_one(json.dumps(records, ensure_ascii=False).encode("cp932"))) == trace(1500)


def test_json_with_pythons_nan():
    assert pairs(read_one(json.dumps(write.nightscout_entries(trace(), noise=float("nan"))))) == trace()


def serial_number(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


@pytest.mark.parametrize(
    "spell",
    [
        lambda time: str(time).removesuffix(" 00:00:00"),
        lambda time: f"{serial_number(time):.8f}",
        lambda time: write.unix_ms(time),
        lambda time: write.unix_ms(time) // 1000,
        lambda time: f"{time:%Y-%m-%dT%H:%M:%S}.250+05:30",
        lambda time: f"{time:%d-%m-%Y %H:%M} GMT-3",
        lambda time: f"{time:%a, %B %d, %Y %I:%M}\u202f{time:%p}".lower(),
        lambda time: f"{time:%d.%m.%Y %H.%M}",
    ],
)
def test_spellings_of_time(spell):
    assert pairs(read_one(save([["time", "glucose"], *([spell(time), value] for time, value in trace())]))) == trace()


def test_unix_times_that_a_spreadsheet_rounded_are_refused():
    with pytest.raises(UnreadableFileError, match="date or time"):
        read_one(save([["time", "glucose"], *([f"{write.unix_ms(time):.5E}", value] for time, value in trace())]))


@pytest.mark.parametrize("container", [save, lambda rows: write.workbook({"Sheet": rows})])
def test_date_and_time_in_separate_columns(container):
    rows = [["Time", "Date", "BG"], *([time.time(), time.date(), value] for time, value in trace())]

    assert pairs(read_one(container(rows))) == trace()


def test_parquet_json_and_gzip():
    frame = pd.DataFrame(trace(), columns=["time", "gl"])
    parquet = io.BytesIO()
    frame.to_parquet(parquet)
    records = json.dumps([{"timestamp": str(time), "glucose": value} for time, value in trace()])

    for content in (parquet.getvalue(), records, gzip.compress(write.table(trace()))):
        assert pairs(read_one(content)) == trace()


def test_people_are_never_pooled_and_an_id_may_stand_on_the_first_row_only():
    rows = [[name if not at else "", time, value] for name in "ab" for at, (time, value) in enumerate(trace())]

    people = read_all(save([["subjectid", "timestamp", "sensorglucose"], *rows]))

    assert [(person.id, pairs(person)) for person in people] == [("a", trace()), ("b", trace())]


def test_sheets_of_one_layout_are_not_pooled():
    people = read_all(write.workbook({"a": ROWS["generic"], "b": ROWS["generic"]}))

    assert [person.id for person in people] == ["a", "b"]


def test_an_id_that_numbers_the_rows_is_no_person():
    recording = read_one(save([["ID", "time", "glucose"], *([at, *row] for at, row in enumerate(trace()))]))

    assert (recording.id, pairs(recording)) == ("patient", trace())


def test_a_column_that_might_tell_people_apart_is_asked_about():
    rows = [["ab"[at // 24], *row] for at, row in enumerate(trace())]

    with pytest.raises(UnknownTableError, match="Kod"):
        read_all(save([["Kod", "time", "glucose"], *rows]))


@pytest.mark.parametrize("apart_s", [0, 100])
def test_people_on_the_same_days_without_an_id_are_refused(apart_s):
    other = trace(400, level=200, start=START + timedelta(seconds=apart_s))

    with pytest.raises(UnreadableFileError, match="several people"):
        read_all(write.table(trace(400) + other))


def test_meter_values_and_meals_in_a_plain_table_are_logged():
    text = (
        "time,type,finger glucose,glucose,carbs,bolus\n2024-05-20 22:00,CGM,,100,30,2\n"
        "2024-05-20 22:02,Calibration,333,333,,\n"
    )

    recording = read_one(text)

    assert (pairs(recording), entries(recording)) == (
        [(START, 100)],
        [("bolus", 2), ("carbs", 30), ("finger_stick", 333)],
    )
    assert 'glucose from "glucose"' in said(recording, "columns")


def test_a_second_table_below_is_not_taken_for_glucose():
    recording = read_one(save([*ROWS["generic"], [], ["time", "steps"], ["2024-05-20 22:02", 45]]))

    assert (pairs(recording), skipped(recording, "another table")) == (trace(), 1)


def test_unknown_columns_are_not_taken_by_their_place_once_some_were_deleted():
    header = [*ROWS["libre"][1][:6], "Ruoka", "Hiilihydraatit"]

    recording = read_one(save([header, ["", "", START, 0, 100, "", "", ""], ["", "", START, 5, "", "", "", 60]]))

    assert (pairs(recording), entries(recording)) == ([(START, 100)], [])


def test_a_unit_row_and_a_totals_row():
    recording = read_one(save([["time", "glucose"], ["", "mg/dL"], *trace(), ["Average", 140]]))

    assert (pairs(recording), said(recording, "unit")) == (trace(), "")


def test_decimal_commas_without_quotes_are_refused():
    with pytest.raises(UnreadableFileError, match="decimal commas"):
        read_one(write.table(trace(), Locale(mmol=True)).replace(b".", b","))


@pytest.mark.parametrize("header", [[["when", "level", "other"]], []])
def test_an_unknown_table_is_previewed_mapped_and_remembered(header, tmp_path):
    content = save([*header, *([*row, row[1] + 9] for row in trace())])
    mapping = ColumnMapping(time=0, glucose=1)

    with pytest.raises(UnknownTableError) as caught:
        read_one(content)

    preview = caught.value.preview
    assert (len(preview.header), preview.rows[0]) == (3, ("2024-05-20 22:00:00", "140", "149"))
    (tmp_path / "table").write_bytes(content)
    assert preview_table(tmp_path / "table") == preview
    assert pairs(read_one(content, columns=mapping)) == trace()
    later = trace(level=100)
    assert (
        pairs(read_one(save([*header, *([*row, 1] for row in later)]), remembered={preview.signature: mapping}))
        == later
    )
    with pytest.raises(UnknownTableError):
        read_one(content, columns=ColumnMapping(time=0, glucose=5))


@pytest.mark.parametrize(("title", "order"), [("patient", "ABABABABABAB"), ("who", "AAAAAABBBBBB")])
def test_a_remembered_choice_asks_again_before_it_pools_people(title, order):
    def table(people):
        return f"{title},when,level\n" + "".join(f"{who},2024-05-20 {n:02}:00,120\n" for n, who in enumerate(people))

    with pytest.raises(UnknownTableError) as caught:
        read_one(table("A" * 12))
    remembered = {caught.value.preview.signature: ColumnMapping(time=1, glucose=2)}

    assert len(read_one(table("B" * 12), remembered=remembered).readings) == 12
    with pytest.raises(UnknownTableError, match=f'"{title}" tell different people apart'):
        read_one(table(order), remembered=remembered)
    assert len(read_one(table(order), columns=ColumnMapping(time=1, glucose=2)).readings) == 12


@pytest.mark.parametrize("writer", [write.dexcom, write.libre])
@pytest.mark.parametrize("title", ["Subject ID", "id"])
def test_vendors_exports_stacked_under_a_column_of_ids_are_not_pooled(writer, title):
    people = {"A": trace(), "B": trace(start=START + timedelta(days=5), level=100)}
    stacked = [
        f"{title if 'mg/dL' in line else who},{line}"
        for who, readings in people.items()
        for line in writer(readings).decode("utf-8-sig").splitlines()
    ]
    assert {one.id: pairs(one) for one in read_all("\n".join([*stacked, ""]))} == people


def test_vendors_json_records_of_several_people_are_not_pooled():
    people = {"A": trace(), "B": trace(start=START + timedelta(days=5), level=100)}

    def stacked(writer, ids):
        return json.dumps([{**one, "participant_id": who} for who in ids for one in json.loads(writer(people[who]))])

    assert {one.id: pairs(one) for one in read_all(stacked(write.nightscout, "AB"))} == people
    assert [(one.id, len(one.readings)) for one in read_all(stacked(write.tidepool, "AB"))] == [("A", 48), ("B", 48)]
    assert read_one(stacked(write.tidepool, "A")).source == "tidepool"


def test_a_preview_names_the_columns_that_are_taken_by_their_names(tmp_path):
    (tmp_path / "table").write_text("note,glucose,time\nx,120,2024-05-20 22:00\n")
    assert preview_table(tmp_path / "table").by_names == ColumnMapping(time=2, glucose=1)


def test_two_possible_glucose_columns_are_asked_about():
    with pytest.raises(UnknownTableError, match='"glucose left" or "glucose right"'):
        read_one("time,glucose left,glucose right\n2024-05-20 22:00,100,120\n")


def test_a_few_bad_rows_are_counted_and_many_are_an_error():
    def with_bad_rows(count):
        return write.table(trace(100)) + b"".join(b"2024-06-01 10:%02d,#VALUE!\n" % at for at in range(count))

    recording = read_one(with_bad_rows(2) + b"01-01-0001 00:00,100\n2024-06-01 11:00,NA\n")

    assert pairs(recording) == trace(100)
    assert [skipped(recording, words) for words in ("not a possible", "date or time", "no glucose value")] == [2, 1, 1]
    with pytest.raises(UnreadableFileError, match=r"20 of 120 rows.*#VALUE!"):
        read_one(with_bad_rows(20))


def test_an_unclosed_quotation_mark_swallows_no_rows():
    lines = [f"{time},{value}," for time, value in trace()]
    lines[5] += '"oops'

    assert pairs(read_one("\n".join(["time,glucose,note", *lines, ""]))) == trace()


def test_a_table_of_positions_with_a_row_of_units_is_not_asked_for_its_glucose():
    with pytest.raises(UnreadableFileError, match="location history"):
        read_one("time,lat,lon\nUTC,deg,deg\n2024-05-20T22:00:00Z,52.5101,13.4101\n")
