"""One person's data as parsed from a file, with the reader's assumptions and skipped rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints, Times
from .period import Period
from .readings import ReadingFlag, Readings
from .units import Unit
from .wording import count

if TYPE_CHECKING:
    import pandas as pd

ANONYMOUS_ID = "patient"  # The id of a recording whose file gives none.

# Raise it when the readers come to keep more of a file, or to read one otherwise. Stored originals are then read again.
READER_VERSION = 2

# Dexcom's own interfaces write Low and High as 39 and 401, and research tables inherit that.
TABLE_STOPS_MGDL = (39, 401)


class EntryKind(StrEnum):
    """What was logged. The values are stored, so they never change."""

    CARBS = "carbs"  # grams
    BOLUS = "bolus"  # units of rapid insulin that the person gave; with minutes, an extended bolus
    AUTO_BOLUS = "auto_bolus"  # units that the pump gave by itself
    LONG_INSULIN = "long_insulin"  # units of injected long-acting insulin
    EXERCISE = "exercise"  # minutes
    NOTE = "note"
    FINGER_STICK = "finger_stick"  # mg/dL from a meter. It is never a sensor reading.
    BASAL = "basal"  # U/h, for its minutes or until the next
    TEMP_BASAL = "temp_basal"  # U/h in place of the basal rate, likewise. One without an amount cancels the last.
    TEMP_BASAL_PCT = "temp_basal_pct"  # the same, as a percentage of the basal rate: 100 changes nothing
    BASAL_DOSE = "basal_dose"  # units of basal given as a small dose, on top of any rate
    BASAL_TOTAL = "basal_total"  # units of basal in all over its minutes; it fills what rates and doses leave unknown
    SUSPEND = "suspend"  # for its minutes, or until a RESUME
    RESUME = "resume"
    MODE = "mode"  # the text is a `PumpMode`, for its minutes or until the next
    SETTINGS = "settings"  # the text is `PumpSettings`, which hold until the next


BOLUSES = (EntryKind.BOLUS, EntryKind.AUTO_BOLUS)
# These state how things stand for a while, so stating one twice adds nothing.
LASTING_KINDS = (EntryKind.BASAL, EntryKind.TEMP_BASAL, EntryKind.TEMP_BASAL_PCT, EntryKind.SUSPEND, EntryKind.MODE)


@dataclass(frozen=True, eq=False)
class Logbook:
    """Meals, insulin, exercise, notes and what the pump did, by the wearer's clock. Make one with `Logbook.of`."""

    time: Times
    kind: NDArray[np.str_]
    amount: Floats  # NaN where something was logged without an amount.
    text: NDArray[np.object_]
    minutes: Floats  # How long a dose, a rate or a mode lasted; NaN where that is not stated.

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        kind: ArrayLike,
        amount: ArrayLike = np.nan,
        text: ArrayLike = "",
        minutes: ArrayLike = np.nan,
    ) -> "Logbook":
        """Build entries in time order. A single kind, amount or text is broadcast to every entry."""
        clock = np.asarray(time, dtype="datetime64[s]")
        entries = cls(
            clock,
            np.full(clock.shape, kind, dtype="U16"),
            np.full(clock.shape, amount, dtype=float),
            np.full(clock.shape, text, dtype=object),
            np.full(clock.shape, minutes, dtype=float),
        )
        return entries[np.argsort(clock, kind="stable")]

    @classmethod
    def concatenate(cls, parts: Sequence["Logbook"]) -> "Logbook":
        """Join logbooks in time order, without removing copies."""
        parts = parts or [cls.of([], [])]
        return cls.of(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Bools | Ints) -> "Logbook":
        return Logbook(*(getattr(self, column.name)[rows] for column in fields(self)))

    def only(self, *kinds: EntryKind) -> "Logbook":
        return self[np.isin(self.kind, [kind.value for kind in kinds])]


@dataclass(frozen=True)
class Identity:
    """The details in a file that identify the wearer."""

    name: str | None = None  # The wearer's name or study id; never the name of whoever made the download.
    birth_date: str | None = None  # As the file writes it: it is compared, not interpreted.
    serials: tuple[str, ...] = ()  # Of devices that one person keeps; not of a clinic's shared reader.


Topic = Literal["date_order", "unit", "zone", "columns", "leaps", "other"]


@dataclass(frozen=True)
class Assumption:
    """Something that the file did not state, and how it was settled."""

    topic: Topic
    text: str  # A sentence for the user, with the evidence.
    unconfirmed: bool = False  # There was no evidence: the page asks first, and the command names its flag.


@dataclass(frozen=True)
class Skipped:
    """Rows that were not used."""

    rows: int
    reason: str  # Completes "12 rows skipped: ...".


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's readings and logbook, as `glucoscope.read` gives them.

    Only the attributes below and `to_frame` are public.

    Attributes:
        id: The person's id in a table that has ids, as text. Otherwise a fixed word, never a file name.
        source: The vendor in lower case, such as "dexcom", or "generic" for a plain table.
        unit: The unit that glucose was reported in, "mg/dL" or "mmol/L"; None where there is no glucose.
        notes: Sentences on what was assumed in reading, and on the rows that were left out.

    Example:
        >>> import glucoscope, pandas as pd
        >>> times = pd.date_range("2024-03-01", periods=3, freq="5min")
        >>> (recording,) = glucoscope.read(pd.DataFrame({"time": times, "gl": [100, None, 111]}))
        >>> recording.notes[-1]
        '1 row skipped: they hold no glucose value.'
    """

    id: str  # The person's id in a table of several; otherwise a fixed word, never a file name.
    source: str  # The vendor, in lower case, such as "dexcom" or "generic".
    unit: Unit | None  # The file's glucose unit; None where it has no glucose.
    readings: Readings
    logbook: Logbook = field(default_factory=lambda: Logbook.of([], []))
    identity: Identity = Identity()
    format_name: str = ""  # For people to read, such as "Dexcom Clarity".
    devices: tuple[str, ...] = ()  # Models, without serial numbers.
    assumptions: tuple[Assumption, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    real_dates: bool = True  # False where a study gave day numbers only, so that weekdays mean nothing.
    real_days: tuple[Period, ...] = ()  # Unusual dates that were confirmed in the record that this was read from.
    reader_version: int = READER_VERSION  # Of the readers that gave its logbook.
    reads_differently: bool = False  # It was stored, and later readers find other readings in its original.

    @property
    def notes(self) -> list[str]:
        """Sentences on what was assumed in reading, and on the rows that were left out."""
        skipped = [f"{count(skip.rows, 'row')} skipped: {skip.reason}." for skip in self.skipped]
        return [assumption.text for assumption in self.assumptions] + skipped

    def to_frame(self) -> "pd.DataFrame":
        """Return the sensor readings as a new DataFrame, from which `glucoscope.read` gives the same readings.

        Returns:
            A row for each reading, in the order in which they happened: `id`, `time` (the wearer's clock, without a
            zone) and `gl` (always mg/dL). `attrs["notes"]` holds `notes`. What those three cannot say follows in the
            columns of the readings export, each only where it is needed: `utc_offset_min` if the zone is known,
            `reported_in` for mmol/L, `beyond_sensor` ("low" or "high"), and `interval_min` where sensors of
            several rates were worn.

        Example:
            >>> import glucoscope, pandas as pd
            >>> times = pd.date_range("2024-03-01", periods=3, freq="5min")
            >>> (recording,) = glucoscope.read(pd.DataFrame({"time": times, "gl": [100, 104, 111]}))
            >>> recording.to_frame()["gl"].tolist()
            [100.0, 104.0, 111.0]
        """
        import pandas as pd

        readings = self.readings
        columns: dict[str, object] = {"id": self.id, "time": readings.time, "gl": readings.glucose_mgdl}
        if readings.zone_known:
            columns["utc_offset_min"] = readings.utc_offset_min.astype(np.int64)
        if (in_mmol := readings.has(ReadingFlag.MMOL)).any():
            columns["reported_in"] = np.where(in_mmol, Unit.MMOL.value, Unit.MGDL.value)
        low, high = readings.has(ReadingFlag.BELOW_RANGE), readings.has(ReadingFlag.ABOVE_RANGE)
        if (low | high | np.isin(readings.glucose_mgdl, TABLE_STOPS_MGDL)).any():
            columns["beyond_sensor"] = np.select([low, high], ["low", "high"], "")
        if len(np.unique(readings.interval_min)) > 1:
            columns["interval_min"] = readings.interval_min
        frame = pd.DataFrame(columns, copy=True)
        frame.attrs["notes"] = self.notes
        return frame
