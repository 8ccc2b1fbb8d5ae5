"""The database that Android's Health Connect exports. Times are Unix milliseconds, and offsets are seconds."""

import numpy as np

from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column, number
from ..databases import Database
from ..diaries import at_sensor_pace
from ..draft import Draft, SensorRows

_GLUCOSE = "blood_glucose_record_table"
_INTERSTITIAL_FLUID = 1
_TYPED_IN = 3
_ANDROID_MGDL_PER_MMOL = 18


def read(database: Database) -> Draft | None:
    if not database.has(_GLUCOSE, "time", "level"):
        return None
    draft = Draft("health_connect", "Health Connect")
    _read_glucose(database, draft)

    time, offset_s, grams, name = database.table(
        "nutrition_record_table", "start_time", "start_zone_offset", "total_carbohydrate", "meal_name"
    ).columns
    logged = draft.log(EntryKind.CARBS, time, grams, text=name, offset_min=offset_s.numbers() / 60)
    draft.skip(~logged, otherwise="they are food with no carbohydrate")

    time, offset_s, end, title = database.table(
        "exercise_session_record_table", "start_time", "start_zone_offset", "end_time", "title"
    ).columns
    minutes = (end.numbers() - time.numbers()) / 60_000
    draft.log(EntryKind.EXERCISE, time, minutes, text=title, offset_min=offset_s.numbers() / 60)
    return draft


def _read_glucose(database: Database, draft: Draft) -> None:
    """Meters share the table, and apps often leave the specimen unstated, so go by how often each app reports."""
    table = database.table(
        _GLUCOSE, "time", "zone_offset", "level", "app_info_id", "specimen_source", "recording_method"
    )
    app, specimen, method = table.columns[3:]
    source = app.joined(Column.repeated("/", len(table))).joined(specimen)
    for _, rows in source.where(method.numbers() != _TYPED_IN).groups():
        time, offset_s, level, app, specimen, method = table.rows(rows).columns
        offset_min, typed_in = offset_s.numbers() / 60, method.numbers()[0] == _TYPED_IN
        level, unit = _as_the_app_reported(level)
        if not typed_in and at_sensor_pace(time.numbers() / 1000):
            draft.sensor_rows.append(SensorRows(time, level, unit, device=app, offset_min=offset_min))
        else:
            is_scan = specimen.numbers() == _INTERSTITIAL_FLUID
            logged = draft.log_finger_sticks(time, level.where(~is_scan), unit, offset_min=offset_min)
            draft.skip(~logged, {"they are single scans of a sensor": is_scan}, "they hold no glucose value")


def _as_the_app_reported(level: Column) -> tuple[Column, Unit]:
    """Undo Android's conversion of whole mg/dL to the mmol/L that it stores."""
    mmol = level.numbers()
    mgdl = mmol * _ANDROID_MGDL_PER_MMOL
    if np.allclose(mgdl, mgdl.round(), atol=0.001) and not np.allclose(mmol, mmol.round(1), atol=0.001):
        return level.map_text(lambda text: f"{number(text) * _ANDROID_MGDL_PER_MMOL:.0f}"), Unit.MGDL
    return level, Unit.MMOL
