"""The OhioT1DM data set's XML."""

from ....analytics.recording import EntryKind
from ....analytics.units import Unit
from ..column import Column
from ..date_order import DateClues
from ..document import Document
from ..draft import BASAL, FINGER_STICKS, Draft, SensorRows
from ..glucose import SensorRange
from ..json_records import tabulate
from ..xml_elements import read_elements

_KEYS = ("section", "id", "ts", "ts_begin", "value", "dose", "carbs", "duration")


def read(document: Document) -> Draft | None:
    if document.xml_root != "patient":
        return None
    elements = read_elements(document.chunks(), wanted=lambda tag, _: tag in ("patient", "event", "glucose_level"))
    table = tabulate(
        (
            {**attributes, "section": parent if tag == "event" else f"{tag} itself"}
            for tag, attributes, parent in elements
        ),
        _KEYS,
    )
    section = table["^section$"]
    if not section.matches_keyword("glucoselevelitself").any():
        return None
    draft = Draft(
        "ohio", "OhioT1DM", sensor_range=SensorRange(stops_at_mgdl=(40, 400)), date_clues=DateClues(fixed="dmy")
    )
    draft.identify(name=table["^id$"].at(0))
    time: Column = table["^ts$"].or_else(table["^tsbegin$"])
    is_reading = section.matches_keyword("glucoselevel")
    draft.add_readings(SensorRows(time, table["^value$"], Unit.MGDL), is_reading)
    logged = draft.log(EntryKind.BOLUS, time, table["^dose$"].where(section.matches_keyword("bolus")))
    logged |= draft.log(EntryKind.CARBS, time, table["^carbs$"].where(section.matches_keyword("meal")))
    logged |= draft.log(EntryKind.EXERCISE, time, table["^duration$"].where(section.matches_keyword("exercise")))
    reasons = {FINGER_STICKS: section.matches_keyword("fingerstick"), BASAL: section.matches_keyword("(temp)?basal")}
    draft.skip(~is_reading & ~logged & ~section.matches_keyword(".*itself"), reasons)
    return draft
