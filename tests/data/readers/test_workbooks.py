from datetime import date, datetime, time

import far_cells
import pytest
from far_cells import WRITERS, readings

from glucoscope.data.readers import UnreadableFileError, read_file

COUNT = 60
EXPECTED = [(readings(COUNT)[row, 0], readings(COUNT)[row, 1]) for row in range(1, COUNT + 1)]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "book").write_bytes(content)
        (recording,) = read_file(tmp_path / "book")
        times = recording.readings.time.astype("datetime64[s]").tolist()
        return list(zip(map(str, times), recording.readings.glucose_mgdl.tolist(), strict=True))

    return read


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("stray", ["x", 7])
@pytest.mark.parametrize("place", [(-1, -1), (-1, 48), (-1, 0), (-1, 1), (0, -1), (9, -1)])
def test_a_stray_far_cell_changes_no_reading(read, kind, place, stray):
    write, last_row, last_column = WRITERS[kind]
    row, column = place[0] % (last_row + 1), place[1] % (last_column + 1)

    assert read(write({"Readings": readings(COUNT) | {(row, column): stray}})) == EXPECTED


@pytest.mark.parametrize("kind", WRITERS)
def test_stray_cells_on_another_sheet_change_no_reading(read, kind):
    write, last_row, last_column = WRITERS[kind]
    sheets = {"Notes": {(0, 0): "x", (last_row, last_column): "y"}, "Empty": {}, "Readings": readings(COUNT)}

    assert read(write(sheets)) == EXPECTED


@pytest.mark.parametrize("kind", WRITERS)
def test_a_table_with_wide_gaps_in_it_keeps_its_rows_together(read, kind):
    spread = {(500 + row * 1_000, 20 + column * 200): value for (row, column), value in readings(COUNT).items()}

    assert read(WRITERS[kind][0]({"Readings": spread})) == EXPECTED


@pytest.mark.parametrize("dimension", [b"A1:XFD1048576", b"A1", b"A1:B2", b"Z99:A1", b"A0:B0", b""])
def test_a_false_dimension_is_ignored(read, dimension):
    book = far_cells.xlsx({"Readings": readings(COUNT)})

    assert read(far_cells.edited(book, rb'(?<=<dimension ref=")[^"]*', dimension)) == EXPECTED


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (rb'<c (r="\w+") (t="\w+")', rb"<c \2 \1"),
        (rb' r="(\w+)"', rb" r='\1'"),
        (rb' r="[AB]\d+"', b""),
        (rb"<(/?)(?=\w)", rb"<\1x:"),
    ],
)
def test_a_stray_cell_is_found_however_the_xml_is_spelled(read, pattern, replacement):
    book = far_cells.xlsx({"Readings": readings(COUNT) | {(1_000_000, 16_000): "x"}})

    assert read(far_cells.edited(book, pattern, replacement)) == EXPECTED


def test_the_dates_and_times_of_an_xls_are_read(read):
    joined = {(row, 0): datetime.fromisoformat(stamp) for row, (stamp, _) in enumerate(EXPECTED, 1)}
    apart = {(0, 0): "Date", (0, 2): "Time"}
    for (row, _), moment in joined.items():
        apart |= {(row, 0): date(2024, 5, 20), (row, 2): time(moment.hour, moment.minute)}

    assert read(far_cells.xls({"Readings": readings(COUNT) | joined})) == EXPECTED
    assert read(far_cells.xls({"Readings": readings(COUNT) | apart})) == EXPECTED


@pytest.mark.parametrize("kind", WRITERS)
def test_cells_scattered_all_over_a_sheet_are_refused(read, kind):
    scattered = {(row * 6, row % 250): 1 for row in range(2_000)}

    with pytest.raises(UnreadableFileError, match="scattered"):
        read(WRITERS[kind][0]({"Readings": scattered}))
