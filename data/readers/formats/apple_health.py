"""Apple Health's export.xml, streamed, since it holds everything that the phone ever recorded."""

import re
from collections.abc import Iterator

import numpy as np

from ....analytics.arrays import Bools
from ....analytics.recording import Assumption, EntryKind
from ..column import Column
from ..date_order import DateClues
from ..dates import parse_times
from ..document import Document
from ..draft import BASAL, Draft, SensorRows
from ..glucose import SensorRange
from ..json_records import tabulate
from ..xml_elements import read_elements

_PREFIX = "HKQuantityTypeIdentifier"
_TYPES = {_PREFIX + name for name in ("BloodGlucose", "DietaryCarbohydrates", "InsulinDelivery")}
_TYPED_IN = "HKWasUserEntered"
_REASON = "HKInsulinDeliveryReason"
_BIRTH_DATE = "HKCharacteristicTypeIdentifierDateOfBirth"
_KEYS = ("type", "sourceName", "unit", "value", "startDate", "endDate", _TYPED_IN, _REASON)

# A sensor reports at least every 15 minutes. Nobody pricks a finger that often for most of their tests.
_MAX_SENSOR_STEP_S = 20 * 60
_MIN_SENSOR_READINGS = 6
_REPEATED_ATTRIBUTE = re.compile(rb'( startDate="[^"]*") startDate="[^"]*"')


def read(document: Document) -> Draft | None:
    if document.xml_root != "HealthData":
        return None
    draft = Draft("apple_health", "Apple Health", sensor_range=SensorRange(converted=True))
    table = tabulate(_records(document, draft), _KEYS)
    kind, time, value, source = table["^type$"], table["^startdate$"], table["^value$"], table["^sourcename$"]

    is_glucose = kind.matches_keyword(".*bloodglucose")
    is_reading = _from_sensors(source, time, is_glucose & ~table["userentered$"].matches_keyword("1|true|yes"))
    draft.add_readings(SensorRows(time, value, device=source), is_reading, units=table["^unit$"])
    draft.skip(is_glucose & ~is_reading, otherwise="they were typed in, or come from a meter")
    # Sources are named by their owners, as in "Jo's iPhone", so only makers are taken from them.
    makers = re.findall("Dexcom|Libre|Eversense|Guardian|Stelo|Lingo", " ".join(source[is_reading].distinct()))
    draft.devices += makers
    if is_reading.any():
        text = "Apple Health may write every time in the zone that the phone was in at the export."
        draft.assumptions.append(Assumption("other", f"{text} Choose a zone if times of day look shifted."))

    is_insulin = kind.matches_keyword(".*insulindelivery")
    is_basal = is_insulin & table["deliveryreason$"].matches_keyword("1|.*basal")
    # A pump's basal lasts a while. Basal without a duration was injected.
    injected = is_basal & (time.map(str, object) == table["^enddate$"].map(str, object))
    draft.log(
        EntryKind.CARBS,
        time,
        value.where(kind.matches_keyword(".*carbohydrates") & table["^unit$"].matches_keyword("g")),
    )
    draft.log(EntryKind.BOLUS, time, value.where(is_insulin & ~is_basal))
    draft.log(EntryKind.LONG_INSULIN, time, value.where(injected))
    draft.skip(is_basal & ~injected, otherwise=BASAL)
    return draft


def _records(document: Document, draft: Draft) -> Iterator[dict[str, str]]:
    """Yield the records of interest, each with its metadata."""
    in_wanted_record = False

    def wanted(tag: str, attributes: dict[str, str]) -> bool:
        nonlocal in_wanted_record
        if tag == "MetadataEntry":
            return in_wanted_record
        in_wanted_record = tag == "Record" and attributes.get("type") in _TYPES
        return in_wanted_record or tag == "Me"

    record: dict[str, str] = {}
    # iOS 16 wrote a workout's start twice, which is not valid XML.
    for tag, attributes, parent in read_elements(
        document.chunks(), wanted=wanted, repair=lambda text: _REPEATED_ATTRIBUTE.sub(rb"\1", text)
    ):
        if tag == "Me":
            draft.identify(birth_date=attributes.get(_BIRTH_DATE, ""))
        elif tag == "Record":
            if record:
                yield record
            record = attributes
        elif parent == "Record" and attributes.get("key") in (_TYPED_IN, _REASON):
            record[attributes["key"]] = attributes.get("value", "")
    if record:
        yield record


def _from_sensors(source: Column, time: Column, candidates: Bools) -> Bools:
    """Mark the sensor readings. Meters share their record type, so go by how often each source reports."""
    clock_s = parse_times(time, order=None, clues=DateClues())[0].clock_s
    codes = source.factorized[1]
    from_sensor = np.zeros(len(source), bool)
    for code in np.unique(codes[candidates]):
        rows = candidates & (codes == code)
        step_s = np.diff(np.unique(clock_s[rows & ~np.isnan(clock_s)]))
        unreadable = np.isnan(clock_s[rows]).all()  # These go on, to be reported as such.
        if unreadable or (len(step_s) + 1 >= _MIN_SENSOR_READINGS and np.median(step_s) <= _MAX_SENSOR_STEP_S):
            from_sensor |= rows
    return from_sensor
