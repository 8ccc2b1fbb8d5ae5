"""The schema of a record zip's manifest. Every released version must stay readable, so a change needs a new version."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ...analytics.errors import GlucoscopeError
from ...analytics.events.corrections import Correction
from ...analytics.events.detection import Tuning
from ...analytics.events.patterns import SHAPE_POINTS, Pattern
from ...analytics.history import NO_DETAILS, ChartDetails, Marker, check_details, check_marker
from ...analytics.period import Span
from ...analytics.places.register import EMPTY_REGISTER, PlaceChoice, PlaceEdit, Register
from ...analytics.places.track import Tag
from ...analytics.reading_choices import ReadingChoices
from ...analytics.recording import Assumption, Identity, Skipped
from ...analytics.targets import VERY_HIGH, VERY_LOW, Targets
from ...analytics.therapy.hand_entries import HandEntry, check_entry
from ...analytics.units import Unit
from ..readers.limits import MAX_ZIP_MEMBERS
from ..readers.options import ReadOptions
from ..readers.zones import zone_named

VERSION = 6
EARLIEST, LATEST = datetime(1800, 1, 1), datetime(2200, 1, 1)


def require(condition: object) -> None:
    if not condition:
        raise ValueError("not a possible value")


def _check_span(span: Span) -> Span:
    require(all(end.tzinfo is None and EARLIEST < end < LATEST for end in (span.start, span.end)))
    return span


def _check_correction(correction: Correction) -> Correction:
    _check_span(correction.span)
    _check_span(correction.moved_from or correction.span)
    return correction


def _checked_by(check: Callable[[Any], None]) -> AfterValidator:
    """Validate with a check that was written for forms."""

    def validate(value: Any) -> Any:
        try:
            check(value)
        except GlucoscopeError as error:
            raise ValueError("not a possible value") from error
        return value

    return AfterValidator(validate)


def _check_entry(entry: HandEntry) -> None:
    _check_span(Span(entry.time, entry.time))
    check_entry(entry)


def _check_targets(targets: Targets) -> Targets:
    require(VERY_LOW.mgdl < targets.low.mgdl < targets.high.mgdl < VERY_HIGH.mgdl)
    require(VERY_LOW.mmol <= targets.low.mmol <= targets.high.mmol <= VERY_HIGH.mmol)
    require(all(goal is None or 0 < goal < 100 for name, goal in vars(targets).items() if name.endswith("_pct")))
    return targets


def _check_tuning(tuning: Tuning) -> Tuning:
    require(1 <= tuning.smoothing_min <= 240 and 0 <= tuning.slope_mgdl_per_min <= 10)
    return tuning


def _check_pattern(pattern: Pattern) -> Pattern:
    require(len(pattern.shape) == SHAPE_POINTS)
    return pattern


def _check_choice(choice: PlaceChoice) -> PlaceChoice:
    require(all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in (choice.at, choice.into or choice.at)))
    require(choice.change is not PlaceEdit.TAG or choice.text in ("", *Tag))
    return choice


def _check_register(register: Register) -> Register:
    require(register.is_consistent)
    return register


def _check_reading_choices(choices: ReadingChoices) -> ReadingChoices:
    require(all(1 <= sensor.interval_min <= 60 and sensor.number >= 0 for sensor in choices.sensors))
    require(all(EARLIEST.date() <= days.first and days.last < LATEST.date() for days in choices.real_days))
    return choices


CheckedSpan = Annotated[Span, AfterValidator(_check_span)]


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Notes(_Model):
    """What a reader reported about a file: its format, the assumptions made and the rows skipped."""

    format_name: str
    assumptions: tuple[Assumption, ...]
    skipped: tuple[Skipped, ...]


class RecordingNotes(Notes):
    id: str
    source: str
    unit: Unit | None
    identity: Identity
    devices: tuple[str, ...]
    real_dates: bool
    reader_version: Annotated[int, Field(ge=1, le=1000)] = 1  # Since version 3, as is the next.
    reads_differently: bool = False


class FileEntry(_Model):
    name: str
    options: ReadOptions
    has_original: bool


class ImportEntry(_Model):
    file: int  # An index into `files`.
    reason: str
    recording: RecordingNotes
    track: Notes | None


class ForecasterEntry(_Model):
    outcome: dict[str, Any]
    has_weights: bool


class Manifest(_Model):
    version: Literal[1, 2, 3, 4, 5, 6]
    name: str
    birth_date: date | None = None  # Since version 2.
    sample: Annotated[str, Field(max_length=32)] | None
    targets: Annotated[Targets, AfterValidator(_check_targets)]
    tuning: Annotated[Tuning, AfterValidator(_check_tuning)] | None
    patterns: Annotated[list[Annotated[Pattern, AfterValidator(_check_pattern)]], Field(max_length=100)] | None
    track_zone: Annotated[str, AfterValidator(lambda name: zone_named(name).key)] | None
    files: list[FileEntry]
    imports: Annotated[list[ImportEntry], Field(max_length=MAX_ZIP_MEMBERS)]
    corrections: list[Annotated[Correction, AfterValidator(_check_correction)]]
    reviewed_days: dict[date, list[CheckedSpan]]
    exclusions: list[CheckedSpan]
    place_choices: list[Annotated[PlaceChoice, AfterValidator(_check_choice)]]
    forecaster: ForecasterEntry | None
    reading_choices: Annotated[ReadingChoices, AfterValidator(_check_reading_choices)] = ReadingChoices()  # Since 2.
    entries: list[Annotated[HandEntry, _checked_by(_check_entry)]] = Field(default_factory=list)  # Since 4.
    markers: list[Annotated[Marker, _checked_by(check_marker)]] = Field(default_factory=list)  # Since 5.
    details: Annotated[ChartDetails, _checked_by(check_details)] = NO_DETAILS  # Since 5.
    place_register: Annotated[Register, AfterValidator(_check_register)] = EMPTY_REGISTER  # Since 6.

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        require({entry.file for entry in self.imports} == set(range(len(self.files))))
        require(all(EARLIEST.date() < day < LATEST.date() for day in self.reviewed_days))
        require(self.birth_date is None or EARLIEST.date() < self.birth_date < LATEST.date())
        return self
