"""The database that xDrip+ exports. Times are Unix milliseconds, and glucose is in mg/dL."""

import json

import numpy as np

from ....analytics.arrays import Bools, Floats, nearest
from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..databases import Database
from ..diaries import is_long_acting, name_unused
from ..draft import ERROR_CODES, Draft, SensorRows
from ..glucose import MAX_ERROR_CODE, SensorRange

_ERROR_MGDL = 38
_DIP_MGDL, _DIP_WITHIN_MS = 60, 30 * 60_000
_VALID_STATE = 1
_SAME_TEST_WITHIN_MS = 20 * 60_000  # A calibration is dated up to a quarter of an hour after its blood test.


def read(database: Database) -> Draft | None:
    if not database.has("bgreadings", "timestamp", "calculated_value"):
        return None
    draft = Draft("xdrip", "xDrip+ database", sensor_range=SensorRange(stops_at_mgdl=(39, 400)))
    # The column that was once "synced" is spelt so, and marks the readings that are left out of statistics.
    time, glucose, ignored = database.table("bgreadings", "timestamp", "calculated_value", "snyced").columns
    is_error, is_ignored = _errors(time.numbers(), glucose.numbers()), ignored.numbers() == 1
    draft.add_readings(SensorRows(time, glucose, Unit.MGDL), ~is_error & ~is_ignored)
    draft.skip(is_error | is_ignored, {ERROR_CODES: is_error}, "they were marked as bad in xDrip+")
    _read_treatments(database, draft)
    _read_blood_tests(database, draft)

    time, rate = database.table("apstatus", "timestamp", "basal_absolute").columns
    if len(time) and not draft.log(EntryKind.BASAL, time, rate).all():
        name_unused(draft, ["basal percentages without a rate"])
    return draft


def _errors(time_ms: Floats, glucose_mgdl: Floats) -> Bools:
    """Mark the error codes. 38 is one, unless the nearest other reading shows that glucose was low."""
    marked, is_code = glucose_mgdl == _ERROR_MGDL, glucose_mgdl <= MAX_ERROR_CODE
    others = ~marked & (glucose_mgdl > MAX_ERROR_CODE)
    apart_ms, beside_mgdl = _nearest_value(time_ms[others], glucose_mgdl[others], time_ms)
    return is_code | (marked & ~((apart_ms <= _DIP_WITHIN_MS) & (beside_mgdl <= _DIP_MGDL)))


def _nearest_value(known_ms: Floats, values: Floats, time_ms: Floats) -> tuple[Floats, Floats]:
    """Return how far each time is from the nearest known one, and the value there."""
    if not len(known_ms):
        return np.full(len(time_ms), np.nan), np.full(len(time_ms), np.nan)
    known, wanted = (np.nan_to_num(times).astype(np.int64) for times in (known_ms, time_ms))
    order = np.argsort(known)
    found = order[nearest(known[order], wanted)]
    return np.abs(known_ms[found] - time_ms), values[found]


def _read_treatments(database: Database, draft: Draft) -> None:
    time, carbs, insulin, injections, notes = database.table(
        "treatments", "timestamp", "carbs", "insulin", "insulinjson", "notes"
    ).columns
    long_u = injections.map(_long_acting_units)
    is_meal = draft.log(EntryKind.CARBS, time, carbs, text=notes)
    logged = is_meal | draft.log(EntryKind.LONG_INSULIN, time, long_u)
    logged |= draft.log(EntryKind.BOLUS, time, np.round(insulin.numbers() - long_u, 4))
    logged |= draft.log_notes(time, notes.where(~is_meal))
    draft.skip(~logged)


def _long_acting_units(injections: str) -> float:
    """Return the long-acting part of a treatment's insulin, from its list of named injections."""
    try:
        return sum(float(part["units"]) for part in json.loads(injections) if is_long_acting(str(part.get("insulin"))))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return 0


def _read_blood_tests(database: Database, draft: Draft) -> None:
    time, glucose, state = database.table("bloodtest", "timestamp", "mgdl", "state").columns
    is_valid = np.nan_to_num(state.numbers(), nan=_VALID_STATE) % 2 == _VALID_STATE
    draft.skip(
        ~draft.log_finger_sticks(time, glucose.where(is_valid), Unit.MGDL), otherwise="they were deleted in xDrip+"
    )
    calibrated_at, calibration = database.table("calibration", "timestamp", "bg").columns
    apart_ms, tested_mgdl = _nearest_value(time.numbers(), glucose.numbers(), calibrated_at.numbers())
    is_copy = (apart_ms <= _SAME_TEST_WITHIN_MS) & (np.abs(tested_mgdl - calibration.numbers()) < 1)
    draft.log_finger_sticks(calibrated_at, calibration.where(~is_copy), Unit.MGDL)
