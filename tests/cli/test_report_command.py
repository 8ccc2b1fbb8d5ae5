import io
import json
import re

import numpy as np
import pytest
from movements import routine, track_csv
from pypdf import PdfReader
from traces import at, clarity_csv, day, series, table_csv

import glucoscope
from glucoscope.api.report import report
from glucoscope.cli import main

DAY = day((2, 110), (3, 48), (4, 110), (8, 110), (9, 290), (12, 110))
FORTNIGHT = series(np.concatenate([DAY + number for number in range(14)]))[100:]


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(words, text=None):
        if text:
            (tmp_path / "in.csv").write_text(text)
        with pytest.raises(SystemExit) as stopped:
            main(words.split())
        return stopped.value.code, *capsys.readouterr()

    return command


def texts(pdf="out.pdf"):
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


@pytest.mark.parametrize("period", ["", "--days 3"])
def test_the_text_of_the_pdf_holds_the_figures_of_summary(run, period):
    (summary,) = json.loads(run(f"summary in.csv --json {period}", clarity_csv(FORTNIGHT))[1])["people"]
    assert run(f"report in.csv -o out.pdf {period}")[:2] == (0, "")
    (text,) = texts()
    for figure in (
        "Very high >250 {very_high_pct:.1f}%",
        "High 181–250 {high_pct:.1f}%",
        "In range 70–180 {in_range_pct:.1f}%",
        "Low 54–69 {low_pct:.1f}%",
        "Very low <54 {very_low_pct:.1f}%",
        "Mean glucose {mean_mgdl:.0f} mg/dL",
        "GMI {gmi_pct:.1f}%",
        "(CV) {cv_pct:.1f}%",
        "(GRI) {gri:.0f}",
        "Tight range {tight_range_pct:.1f}%",
        "Sensor wear {active_pct:.0f}%",
        "Lows under 70 {episodes[low_l1]} {episodes[low_l2]} of them under 54",
        "Highs over 180 {episodes[high_l1]} {episodes[high_l2]} of them over 250",
        "{readings:,} readings",
    ):
        assert figure.format(**summary) in text
    assert ("Limited data" in text) == bool(period) and text.count("% in range") == (3 if period else 14)


def test_letter_paper_the_other_unit_and_any_european_name(run):
    name = "Łucja $Ελένη$ Щербак Þórð ნინო Անի"
    _, _, notes = run(
        "report in.csv -o out.pdf --paper Letter --unit mmol/L",
        clarity_csv(series([180] * 300), name=name, born="1980-02-03"),
    )
    (text,) = texts()
    assert [*PdfReader("out.pdf").pages[0].mediabox] == [0, 0, 612, 792] and "not used" not in notes
    assert name in text and "Born 1980-02-03" in text and "Mean glucose 10.0 mmol/L" in text and "mg/dL" not in text


def test_further_pages_put_lows_first_and_name_places_without_coordinates(run, tmp_path):
    (tmp_path / "track.csv").write_text(track_csv(routine(14, {8})))
    parts = "--with findings --with comparison --with days --places track.csv"
    run(f"report in.csv -o out.pdf --days 7 {parts}", table_csv(FORTNIGHT))
    first, *rest = texts()
    text = " ".join(rest)
    # The second week's lows begin at 48 + 7 mg/dL, and the first week holds 7 * 288 - 100 readings.
    order = ["Findings", "Deepest lows", "▼ 55 mg/dL", "Biggest highs", "Readings 2,016 1,916", "Every day", "Home"]
    assert sorted(order, key=text.index) == order and re.search(r"\bN-\d-N\b", text)
    assert "Home" not in first and not re.search(r"52\.7\d|13\.87", text)


def test_a_few_readings_meet_no_goal_and_a_letter_that_the_font_lacks_is_marked(run, recwarn):
    run("report in.csv -o out.pdf --with findings --with comparison", clarity_csv(series([100]), name="Simulated ᏣᎳ"))
    first, second = texts()
    assert "needs at least 24 hours" in first and "% met" not in first and "letter that the font lacks" in first
    assert (
        "no readings from" in first
        and "Notes" in second
        and not [warning for warning in recwarn if "Glyph" in str(warning.message)]
    )


def test_the_handout_is_one_page_that_puts_lows_first_and_does_not_praise_them(run):
    assert run("report in.csv -o out.pdf --handout", clarity_csv(FORTNIGHT))[:2] == (0, "")
    (text,) = texts()
    praise, _, topics = text.partition("To talk about")
    assert "You wore your sensor" in praise and "no lows" not in praise and re.match(r" 1\. [^.]*low", topics, re.I)
    code, _, message = run("report in.csv -o out.pdf --handout --with days")
    assert code == 2 and "one page" in message


def test_each_person_in_a_table_has_a_page_of_their_own(run):
    rows = [f"{who},{at(n / 12)},{value}\n" for who, value in (("a", 100), ("b", 200)) for n in range(20)]
    assert "2 people" in run("report in.csv -o out.pdf", "id,time,gl\n" + "".join(rows))[2]
    assert [re.search(r"Mean glucose (\d+)", text)[1] for text in texts()] == ["100", "200"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("-o in.csv", "no PDF"), ("-o absent/out.pdf", "cannot be written"), ("-o out.pdf --from 2030-01-01", "covers")],
)
def test_a_report_that_cannot_be_made_exits_2_and_writes_nothing(run, tmp_path, flags, cause):
    code, _, message = run(f"report in.csv {flags}", text := table_csv(FORTNIGHT[:9]))
    assert (code, message.count("\n")) == (2, 1) and cause in message
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_the_function_gives_what_the_command_writes(run, tmp_path):
    run("report in.csv -o out.pdf", table_csv(FORTNIGHT[:9]))
    (recording,) = glucoscope.read("in.csv")
    assert texts(io.BytesIO(report(recording))) == texts()
    with pytest.raises(glucoscope.GlucoscopeError, match="findings"):
        report(recording, parts="findings")
