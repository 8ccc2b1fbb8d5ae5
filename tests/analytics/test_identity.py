import pytest

from glucoscope.analytics.identity import contradicts_record_name, same_birth_date, similar_names


@pytest.mark.parametrize(
    ("name", "record_name"),
    [
        ("ROE, Rita", "Rita Roe"),
        ("Rita Maria Roe", "Mrs Rita Roe"),
        ("R. Roe", "Rita Roe 1234567"),
        ("Jose Muller", "José Müller"),
        ("Soeren Mueller", "Søren Müller"),
        ("Annemarie ONeil", "Anne-Marie O'Neil"),
        ("Rita Roe", "Rita"),
        ("Rita Roe", "Rita Roe (ward B)"),
        ("Rita Roe", "clarity_export"),
        ("Rita Roe", "Patient 12"),
        ("P017", "Rita Roe"),
        ("17", "P017"),
        ("山田太郎", "山田 太郎"),
    ],
)
def test_other_ways_to_write_a_name_do_not_contradict_it(name, record_name):
    assert not contradicts_record_name(name, record_name)


@pytest.mark.parametrize(
    ("name", "record_name"),
    [
        ("Zelda Zimmer", "Rita Roe"),
        ("Zelda Zimmer", "Rita"),
        ("Bob Roe", "Rita Roe"),
        ("Bob Roe", "R Roe"),
        ("Amy Roe", "May Roe"),
        ("P017", "P018"),
        ("山田 花子", "山田 太郎"),
    ],
)
def test_another_persons_name_contradicts_it(name, record_name):
    assert contradicts_record_name(name, record_name)


@pytest.mark.parametrize(("first", "second"), [("1-2", "2-1"), ("Site North 1", "Site North 2"), ("Roe", "Rita Roe")])
def test_ids_and_single_words_are_similar_only_when_equal(first, second):
    assert not similar_names(first, second)


@pytest.mark.parametrize(
    ("written", "same"),
    [
        ("2/3/80", True),
        ("03.02.1980 00:00", True),
        ("3-Feb-1980", True),
        ("19800203", True),
        ("1980-02-03T00:00:00", True),
        ("1980-03-02", False),
        ("4/2/1980", False),
        ("3 févr. 1981", False),
        ("3 févr. 1980", None),
        ("unknown", None),
    ],
)
def test_birth_dates_are_compared_however_they_are_written(written, same):
    assert same_birth_date(written, "1980-02-03") is same
