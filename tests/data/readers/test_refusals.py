"""Files that are no export, are cut off or are past a limit, and what a zip may hold."""

import gzip

import export_writers as write
import pytest
from export_checks import entries, pairs, read_all, read_one, said
from export_writers import Locale, trace

from glucoscope.data.readers import UnreadableFileError, limits, preview_table, read_file

PDF = b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (PDF, "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0", "a picture"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a picture"),
        (b"<!DOCTYPE html><html><body>Sign in</body></html>", "a web page"),
        (b"SQLite format 3\0", "a database"),
        (bytes(range(256)), "binary data"),
        (b"Dear doctor,\nhere are my numbers.\n", "text without a table"),
        (b'{"locations": [{"latitudeE7": 1, "longitudeE7": 2}]}', "a location history"),
        (b'<?xml version="1.0"?><gpx version="1.1"></gpx>', "a location history"),
        (b"time,lat,lon\n2024-05-20 10:00,1.5,2.5\n", "a location history"),
        (b"[]", "without any records"),
        (write.zipped({"report.pdf": PDF}), "only a PDF"),
        (write.zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}), "a text document"),
        (write.zipped({}), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_message_names_the_cause(content, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read_all(content)


def test_a_missing_file_is_refused_without_its_name(tmp_path):
    with pytest.raises(UnreadableFileError, match="no such file") as caught:
        read_file(tmp_path / "secret.csv")

    assert "secret" not in str(caught.value)
    assert preview_table(tmp_path / "secret.csv") is None


CUT_OFF = {
    "inside a row": write.dexcom(trace())[:-25],
    "inside a value, as wide as the title": write.libre(trace())[:-16],
    "inside quotes": write.dexcom(trace(), Locale(quoting=1))[:-4],
    "inside the last number": write.table(trace(20))[:-2],
    "before the last decimal": write.table(trace(60), Locale(mmol=True))[:-3],
    "before PM": b"glucose,time\n100,5/20/2024 1:00 PM\n105,5/20/2024 1:05",
    "inside a character": write.table(trace(), Locale(encoding="utf-16"))[:-1],
    "padded with zeros": write.table(trace()) + bytes(4096),
    "JSON": write.nightscout(trace())[:-30],
    "XML": write.apple_health(trace())[:-30],
    "zip": write.zipped({"a.csv": write.table(trace())})[:-30],
    "gzip": gzip.compress(write.table(trace()))[:-30],
    "a zip's member": write.zipped({"a.csv": write.table(trace()), "b.json": write.nightscout(trace())[:-30]}),
}


@pytest.mark.parametrize("where", CUT_OFF)
def test_a_file_that_is_cut_off_is_refused(where):
    with pytest.raises(UnreadableFileError, match="cut off"):
        read_all(CUT_OFF[where])


@pytest.mark.parametrize("writer", write.WRITERS, ids=lambda writer: writer.__name__)
def test_a_whole_file_needs_no_final_line_end(writer):
    assert pairs(read_one(writer(trace()).rstrip())) == trace()


@pytest.mark.parametrize(
    ("limit", "value", "content", "words"),
    [
        ("MAX_FILE_BYTES", 100, write.table(trace()), "MB"),
        ("MAX_TABLE_BYTES", 100, write.table(trace()), "one table"),
        ("MAX_UNPACKED_BYTES", 1000, write.zipped({"a": bytes(2000)}), "unpacked"),
        ("MAX_UNPACKED_BYTES", 1000, gzip.compress(bytes(2000)), "unpacked"),
        ("MAX_ZIP_MEMBERS", 1, write.zipped({"a": "", "b": ""}), "files in a zip"),
        ("MAX_ZIP_DEPTH", 1, write.zipped({"a": write.zipped({"b": ""})}), "inside one another"),
        ("MAX_ROWS", 10, write.table(trace()), "rows"),
        ("MAX_ROWS", 10, write.nightscout(trace()), "rows"),
        ("MAX_COLUMNS", 10, write.dexcom(trace()), "columns"),
        ("MAX_NESTING", 5, b"[" * 9 + b"]" * 9, "nesting"),
        ("MAX_NESTING", 5, b"<HealthData>" + b"<a>" * 9, "nesting"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(monkeypatch, limit, value, content, words):
    monkeypatch.setattr(limits, limit, value)

    with pytest.raises(UnreadableFileError, match=f"past the limit of .*{words}"):
        read_all(content)


def test_xml_entities_are_not_expanded():
    content = write.apple_health([(time, "&v;") for time, _ in trace()], dtd='<!ENTITY v "100">')

    with pytest.raises(UnreadableFileError, match="entities"):
        read_all(content)


def test_a_zip_joins_one_persons_files_and_keeps_others_apart():
    members = {
        "1.csv": write.dexcom(trace(60)[:40]),
        "2.zip": write.zipped({"inner.xlsx": write.workbook({"Sheet": write.dexcom_rows(trace(60)[30:])})}),
        "3.csv": write.dexcom(trace(level=100), name="Otherperson"),
        "report.pdf": PDF,
    }

    first, second = read_all(write.zipped(members))

    assert (pairs(first), pairs(second)) == (trace(60), trace(level=100))
    assert "a PDF" in said(first, "other")


def test_files_that_name_nobody_are_not_pooled():
    assert (
        len(read_all(write.zipped({"a.csv": write.table(trace(60)[:30]), "b.csv": write.table(trace(60)[30:])}))) == 2
    )


def test_treatments_join_the_only_entries_in_a_zip():
    treatments = write.as_json([{"eventType": "Meal", "created_at": "2024-05-20T22:00:00Z", "carbs": 20}])

    recording = read_one(write.zipped({"a.json": treatments, "b.json": write.nightscout(trace())}))

    assert (pairs(recording), entries(recording)) == (trace(), [("carbs", 20)])
