"""Each expected total is worked by hand."""

import numpy as np
import pytest
from traces import at, hours

from glucoscope.analytics.merge import merge_logbooks
from glucoscope.analytics.recording import EntryKind as Kind
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.therapy.pump import PumpSettings
from glucoscope.analytics.therapy.totals import therapy_totals


def entry(hour, kind, amount=np.nan, minutes=np.nan, text=""):
    return Logbook.of([at(hour)], kind, amount, text, minutes)


def totals(*entries, until=24):
    return therapy_totals(Logbook.concatenate(entries), hours(0, until - 1 / 3600))


@pytest.mark.parametrize(
    ("change", "units"),
    [
        ([], 12 * 1 + 12 * 2),
        ([entry(2, Kind.TEMP_BASAL, 3, 60)], 36 + 2),
        ([entry(2, Kind.TEMP_BASAL, 3, 60), entry(2.5, Kind.TEMP_BASAL, minutes=0)], 36 + 1),
        ([entry(11, Kind.TEMP_BASAL_PCT, 50, 120)], 36 - 0.5 - 1),
        ([entry(11, Kind.SUSPEND), entry(13, Kind.RESUME)], 36 - 1 - 2),
        ([entry(2, Kind.TEMP_BASAL, 3, 120), entry(3, Kind.SUSPEND, minutes=30)], 36 + 4 - 1.5),
        ([entry(6, Kind.BASAL, 0), entry(7, Kind.BASAL_DOSE, 0.2), entry(7.01, Kind.BASAL_DOSE, 0.3)], 36 - 6 + 0.5),
    ],
)
def test_basal_counts_what_was_delivered(change, units):
    assert totals(entry(0, Kind.BASAL, 1), entry(12, Kind.BASAL, 2), *change).basal_u == pytest.approx(units)


def test_temporary_basals_alone_are_incomplete_until_a_schedule_fills_the_rest():
    logged = [entry(0, Kind.BOLUS, 1), entry(2, Kind.TEMP_BASAL, 3, 60), entry(24, Kind.BOLUS, 1)]
    assert (totals(*logged).basal_u, totals(*logged).basal_hours) == (3, 1)
    profile = PumpSettings(basal_u_per_h=((0, 1), (720, 2)), schedule_is_delivered=True)
    whole = totals(entry(-900, Kind.SETTINGS, text=profile.to_text()), *logged)
    assert (whole.basal_u, whole.basal_hours) == (38, 24)


def test_an_extended_bolus_is_spread_and_what_is_not_logged_is_unknown():
    day = totals(entry(23, Kind.BOLUS, 4, 120), entry(5, Kind.AUTO_BOLUS, 1))
    assert (day.bolus_u, day.auto_bolus_u, day.basal_u, day.carbs_g, day.automation_pct) == (3, 1, None, None, None)


def test_time_in_automation_is_a_share_of_the_time_with_a_known_mode():
    modes = [entry(4, Kind.MODE, text="manual"), entry(9, Kind.MODE, text="sleep")]
    assert totals(*modes).automation_pct == 75


def test_overlapping_exports_count_a_dose_once():
    first = Logbook.concatenate([entry(0, Kind.BASAL, 1, 300), entry(3, Kind.BOLUS, 4)])
    second = Logbook.concatenate([entry(0, Kind.BASAL, 1, 600), entry(3.01, Kind.AUTO_BOLUS, 4)])
    day = totals(merge_logbooks([first, second]))
    assert (day.basal_u, day.bolus_u, day.auto_bolus_u) == (10, 4, 4)
