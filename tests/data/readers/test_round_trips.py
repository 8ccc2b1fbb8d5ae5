"""Properties: what is written is read back, and damage never ends in a crash or a silent misread."""

import csv
import logging
from dataclasses import replace
from datetime import datetime, timedelta

import export_writers as write
import pytest
from export_checks import pairs, read_all, read_one
from hypothesis import given, settings
from hypothesis import strategies as st

from glucoscope.analytics.errors import GlucoscopeError

each_format = pytest.mark.parametrize("writer", write.WRITERS, ids=lambda writer: writer.__name__)

locales = st.builds(
    write.Locale,
    mmol=st.booleans(),
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    date=st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%m-%d-%y", "%d %b %Y"]),
    clock=st.sampled_from(["%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gb18030"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newest_first=st.booleans(),
)


@st.composite
def traces(draw):
    """Readings that run through a midnight, which is all the evidence of the date order that there may be."""
    start = datetime.combine(
        draw(st.dates(datetime(2015, 1, 1).date(), datetime(2029, 1, 1).date())), datetime.min.time()
    )
    step = timedelta(minutes=draw(st.sampled_from([1, 5, 15])))
    values = draw(st.lists(st.integers(41, 399), min_size=12, max_size=40))
    return [(start + step * (at - 6), value) for at, value in enumerate(values)]


@each_format
@given(readings=traces(), locale=locales)
def test_a_recording_is_read_back_from_any_format_and_locale(writer, readings, locale):
    locale = replace(locale, mmol=locale.mmol and writer not in write.ALWAYS_MGDL)
    if writer is write.tandem and locale.encoding == "gb18030":  # Its direction marks exist in Unicode only.
        locale = replace(locale, encoding="utf-8")

    recording = read_one(writer(readings, locale))

    expected = [round(value / 18.016, 1) * 18.016 if locale.mmol else value for _, value in readings]
    assert recording.source == write.WRITERS[writer]
    assert recording.readings.time.tolist() == [time for time, _ in readings]
    assert recording.readings.glucose_mgdl.tolist() == pytest.approx(expected)


CONTAINERS = {
    "workbook": lambda readings: write.workbook({"Sheet": write.dexcom_rows(readings)}),
    "zip": lambda readings: write.zipped({"export.csv": write.libre(readings)}),
}
WHOLE = write.trace(30)
FILES = {name: make(WHOLE) for name, make in (CONTAINERS | {w.__name__: w for w in write.WRITERS}).items()}


def outcome(content):
    """Return the recordings, or None after a clear error. The net under unforeseen failures must stay empty."""
    failures = []
    handler = logging.Handler()
    handler.emit = failures.append
    logger = logging.getLogger("glucoscope.data.readers")
    logger.addHandler(handler)
    try:
        return read_all(content)
    except GlucoscopeError:
        return None
    finally:
        logger.removeHandler(handler)
        assert not [failure.getMessage() for failure in failures]


@pytest.mark.parametrize("name", FILES)
@given(share=st.floats(0, 1))
def test_a_truncated_file_is_refused_or_gives_only_true_readings(name, share):
    content = FILES[name]

    people = outcome(content[: int(len(content) * share)])

    for person in people or []:
        assert pairs(person) == WHOLE[: len(person.readings)]


def test_a_cut_inside_a_value_is_seen_where_titles_outnumber_the_rows():
    content = FILES["tconnect"]
    assert outcome(content[: content.index(b",153,") + len(b",15")]) is None


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=30)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 20), st.binary(max_size=6)), min_size=1, max_size=4))
def test_a_corrupted_file_gives_readings_or_a_clear_error(name, edits):
    content = bytearray(FILES[name])
    for share, removed, inserted in edits:
        at = int(len(content) * share)
        content[at : at + removed] = inserted

    people = outcome(bytes(content))

    for person in people or []:
        assert all(12 < value <= 1000 for value in person.readings.glucose_mgdl)


@given(content=st.binary(max_size=200) | st.text(' ,;"\n\t012:-/[]{}<>atime', max_size=80).map(str.encode))
@settings(max_examples=200)
def test_arbitrary_bytes_give_no_readings(content):
    assert not any(len(person.readings) for person in outcome(content) or [])
