"""Apple Health's export.xml, streamed, since it holds everything that the phone ever recorded."""

import re
from collections.abc import Iterator

import numpy as np

from ....analytics.arrays import Bools, Floats
from ....analytics.recording import Assumption, EntryKind
from ..column import Column
from ..date_order import DateClues
from ..dates import parse_times
from ..document import Document
from ..draft import Draft, SensorRows
from ..glucose import SensorRange
from ..json_records import tabulate
from ..rhythm import taken_by_hand
from ..table import Table
from ..xml_elements import read_elements

_PREFIX = "HKQuantityTypeIdentifier"
_TYPES = {_PREFIX + name for name in ("BloodGlucose", "DietaryCarbohydrates", "InsulinDelivery")}
_TYPED_IN = "HKWasUserEntered"
_REASON = "HKInsulinDeliveryReason"
_BIRTH_DATE = "HKCharacteristicTypeIdentifierDateOfBirth"
_FOOD = "HKFoodType"
_AUTOMATIC = "MetadataKeyAutomaticallyIssued"  # Loop writes it after a dotted prefix.
_METADATA = (_TYPED_IN, _REASON, _FOOD, _AUTOMATIC)
_WORKOUT = ("workoutActivityType", "duration", "durationUnit")
_KEYS = ("type", "sourceName", "unit", "value", "startDate", "endDate", *_METADATA, *_WORKOUT)
_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "min": 1, "hr": 60}

_MIN_SENSOR_READINGS = 6
_MAX_PUMP_RATE = 35  # U/h
_REPEATED_ATTRIBUTE = re.compile(rb'( startDate="[^"]*") startDate="[^"]*"')


def read(document: Document) -> Draft | None:
    if document.xml_root != "HealthData":
        return None
    draft = Draft("apple_health", "Apple Health", sensor_range=SensorRange(converted=True))
    table = tabulate(_records(document, draft), _KEYS)
    kind, time, value, source = table["^type$"], table["^startdate$"], table["^value$"], table["^sourcename$"]

    is_glucose = kind.matches_keyword(".*bloodglucose")
    start_s = _moments_s(time)
    is_reading = _from_sensors(source, start_s, is_glucose & ~table["userentered$"].matches_keyword("1|true|yes"))
    draft.add_readings(SensorRows(time, value, device=source), is_reading, units=table["^unit$"])
    from_meter = is_glucose & ~is_reading
    draft.skip(from_meter & ~draft.log_finger_sticks(time, value.where(from_meter), None, units=table["^unit$"]))
    # Sources are named by their owners, as in "Jo's iPhone", so only makers are taken from them.
    makers = re.findall("Dexcom|Libre|Eversense|Guardian|Stelo|Lingo", " ".join(source[is_reading].distinct()))
    draft.devices += makers
    if is_reading.any():
        text = "Apple Health may write every time in the zone that the phone was in at the export."
        draft.assumptions.append(Assumption("other", f"{text} Choose a zone if times of day look shifted."))

    is_insulin = kind.matches_keyword(".*insulindelivery")
    _log_insulin(table.rows(is_insulin), start_s[is_insulin], draft)
    ate = kind.matches_keyword(".*carbohydrates")
    in_grams = table["^unit$"].matches_keyword("g")
    draft.log(EntryKind.CARBS, time, value.where(ate & in_grams), text=table["foodtype$"])
    draft.skip(ate & ~in_grams, otherwise="their carbohydrate is not in grams")
    minutes = table["^duration$"].numbers() * table["^durationunit$"].map(lambda unit: _MINUTES.get(unit, np.nan))
    activity = table["^workoutactivitytype$"].map_text(_activity_name)
    draft.log(EntryKind.EXERCISE, time, minutes, also=activity.filled, text=activity)
    return draft


def _log_insulin(doses: Table, start_s: Floats, draft: Draft) -> None:
    time, units = doses["^startdate$"], doses["^value$"].numbers()
    minutes = np.nan_to_num((_moments_s(doses["^enddate$"]) - start_s) / 60).clip(0)
    is_basal = doses["deliveryreason$"].matches_keyword("1|.*basal")
    automatic = doses["automaticallyissued$"].matches_keyword("1|true|yes")
    # A pump's basal lasts a while. A unit or more at once was injected.
    rate = 60 * units / np.where(minutes > 0, minutes, np.nan)
    pumped = is_basal & (rate <= _MAX_PUMP_RATE)
    injected = is_basal & ~pumped & (units >= 1)
    draft.log(EntryKind.BASAL, time, np.where(pumped, rate, np.nan), minutes=minutes)
    for kind, rows in (
        (EntryKind.BOLUS, ~is_basal & ~automatic),
        (EntryKind.AUTO_BOLUS, ~is_basal & automatic),
        (EntryKind.LONG_INSULIN, injected),
        (EntryKind.BASAL_DOSE, is_basal & ~pumped & ~injected),
    ):
        draft.log(kind, time, np.where(rows, units, np.nan))


def _activity_name(workout_type: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", workout_type.removeprefix("HKWorkoutActivityType")).capitalize()


def _moments_s(time: Column) -> Floats:
    stamps = parse_times(time, order=None, clues=DateClues())[0]
    return stamps.clock_s - 60 * np.nan_to_num(stamps.offset_min)


def _records(document: Document, draft: Draft) -> Iterator[dict[str, str]]:
    """Yield the records of interest, each with its metadata."""
    in_wanted_record = False

    def wanted(tag: str, attributes: dict[str, str]) -> bool:
        nonlocal in_wanted_record
        if tag == "MetadataEntry":
            return in_wanted_record
        in_wanted_record = tag == "Record" and attributes.get("type") in _TYPES
        return in_wanted_record or tag in ("Me", "Workout")

    record: dict[str, str] = {}
    # iOS 16 wrote a workout's start twice, which is not valid XML.
    for tag, attributes, parent in read_elements(
        document.chunks(), wanted=wanted, repair=lambda text: _REPEATED_ATTRIBUTE.sub(rb"\1", text)
    ):
        if tag == "Me":
            draft.identify(birth_date=attributes.get(_BIRTH_DATE, ""))
        elif tag in ("Record", "Workout"):
            if record:
                yield record
            record = attributes
        elif parent == "Record" and (key := attributes.get("key", "").rpartition(".")[2]) in _METADATA:
            record[key] = attributes.get("value", "")
    if record:
        yield record


def _from_sensors(source: Column, time_s: Floats, candidates: Bools) -> Bools:
    """Mark the sensor readings. Meters share their record type, so go by how each source reports."""
    from_sensor = np.zeros(len(source), bool)
    for _, rows in source.groups():
        own = rows[candidates[rows]]
        timed = own[~np.isnan(time_s[own])]
        if not len(timed) or len(timed) >= _MIN_SENSOR_READINGS:
            from_sensor[own] = True  # Those without a time go on, to be reported as such.
            from_sensor[timed] = ~taken_by_hand(time_s[timed].astype(np.int64))
    return from_sensor
