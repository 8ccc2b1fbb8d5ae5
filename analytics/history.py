"""A record's history: dated visits, changes and notes, and the details that a chart carries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from .errors import GlucoscopeError
from .period import Period

MAX_TEXT_LENGTH = 200
MAX_CHART_NOTE_LENGTH = 2000
_EARLIEST, _LATEST = date(1900, 1, 1), date(2199, 12, 31)


class MarkerKind(StrEnum):
    """The values are stored, so they never change."""

    VISIT = "visit"
    TREATMENT = "treatment"
    NOTE = "note"
    PUMP_SETTINGS = "pump_settings"  # This and the next two are found in the data.
    SENSOR = "sensor"
    PATTERN = "pattern"


@dataclass(frozen=True)
class Marker:
    """The fields are stored, and are part of the record's zip."""

    day: date
    kind: MarkerKind
    text: str = ""
    assessment: str = ""  # This and the next two are a visit's chart note.
    plan: str = ""
    period: Period | None = None
    author: str = ""  # The account's name; empty without accounts.
    by_patient: bool = False
    shared: bool = False  # Whether the patient may read what a clinician wrote.


class DiabetesType(StrEnum):
    TYPE_1 = "type_1"
    TYPE_2 = "type_2"
    GESTATIONAL = "gestational"
    OTHER = "other"
    NONE = "none"


class Treatment(StrEnum):
    AUTOMATED_PUMP = "automated_pump"
    PUMP = "pump"
    INJECTIONS = "injections"
    BASAL_INSULIN = "basal_insulin"
    OTHER_MEDICINES = "other_medicines"
    LIFESTYLE = "lifestyle"


@dataclass(frozen=True)
class ChartDetails:
    """What a record may say of its person, beside the name and birth date. It is stored, and part of the zip."""

    record_number: str = ""
    diabetes_type: DiabetesType | None = None
    therapy: Treatment | None = None
    due_date: date | None = None


NO_DETAILS = ChartDetails()


def check_marker(marker: Marker) -> None:
    days = (marker.day, *((marker.period.first, marker.period.last) if marker.period else ()))
    if not all(_EARLIEST <= day <= _LATEST for day in days):
        raise GlucoscopeError("That date cannot be right. Check the year.")
    if len(marker.text) > MAX_TEXT_LENGTH:
        raise GlucoscopeError(f"The text can have at most {MAX_TEXT_LENGTH} characters.")
    if max(len(marker.assessment), len(marker.plan)) > MAX_CHART_NOTE_LENGTH:
        raise GlucoscopeError(f"An assessment or a plan can have at most {MAX_CHART_NOTE_LENGTH:,} characters.")
    if (marker.assessment or marker.plan) and marker.kind is not MarkerKind.VISIT:
        raise GlucoscopeError("Only a visit can have an assessment and a plan.")


def check_details(details: ChartDetails) -> None:
    if len(details.record_number) > 64:
        raise GlucoscopeError("A record number can have at most 64 characters.")
    if details.due_date and not _EARLIEST <= details.due_date <= _LATEST:
        raise GlucoscopeError("That due date cannot be right. Check the year.")


def last_visit(markers: Sequence[Marker], before: date) -> Marker | None:
    """Return the latest visit before a day, so that today's own visit does not hide the one before it."""
    visits = [marker for marker in markers if marker.kind is MarkerKind.VISIT and marker.day < before]
    return max(reversed(visits), key=lambda visit: visit.day, default=None)


def last_chart_note(markers: Sequence[Marker], before: date) -> Marker | None:
    """Return the latest visit before a day that has an assessment or a plan."""
    return last_visit([marker for marker in markers if marker.assessment or marker.plan], before)
