from traces import MONDAY, at, first_days

from glucoscope.analytics.recording import EntryKind, Logbook
from glucoscope.components.pdf import strip_log
from glucoscope.components.pdf.page import Page


def test_a_strip_prints_its_own_days_meals_and_adds_up_boluses_that_would_touch():
    kinds = [EntryKind.CARBS, *[EntryKind.BOLUS] * 4]
    logbook = Logbook.of([at(8), at(8), at(8.5), at(19), at(30)], kinds, [45, 10, 2.5, 6, 9])
    page = Page(595, 842)
    strip_log.draw_rows(page, 60, 128, 100, strip_log.logged_rows(logbook, first_days(2)), MONDAY)
    assert [text.get_text() for text in page.figure.texts] == ["45", "12.5", "6"]


def test_amounts_stand_well_apart_and_automatic_boluses_are_one_sum():
    # Four and a half hours are 12.75 points here, which would leave 5 between two numbers of two digits.
    kinds = [EntryKind.BOLUS, EntryKind.AUTO_BOLUS] * 2
    logbook = Logbook.of([at(8), at(9), at(12.5), at(20)], kinds, [10, 1.25, 12, 2.25])
    page = Page(595, 842)
    strip_log.draw_rows(page, 60, 128, 100, strip_log.logged_rows(logbook, first_days(1)), MONDAY)
    assert [text.get_text() for text in page.figure.texts] == ["22", "3.5 in all"]
