"""Errors that say why a file was not read."""

from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Topic
from .options import ColumnMapping


class UnreadableFileError(GlucoscopeError):
    """The file is not an export, is damaged, or is past a limit."""


class NotAnExportError(UnreadableFileError):
    """The file is intact, but is not a glucose export. In a zip, such a file is skipped."""

    def __init__(self, kind: str, advice: str = "Export the data as CSV from the sensor's app or website.") -> None:
        super().__init__(f"This file is {kind}, not a glucose export. {advice}")
        self.kind = kind  # Such as "a PDF".


class LocationHistoryError(NotAnExportError):
    """The file says where someone was, and holds no glucose."""

    def __init__(self, container: str = "This file is") -> None:
        UnreadableFileError.__init__(
            self,
            f"{container} a location history, with no glucose readings. "
            "The places command and the map read it, together with a glucose export.",
        )
        self.kind = "a location history"


def cut_off(evidence: str) -> UnreadableFileError:
    return UnreadableFileError(f"This file is cut off: {evidence}. Download or copy it again.")


def damaged(evidence: str) -> UnreadableFileError:
    return UnreadableFileError(f"This file is damaged: {evidence}. Download or copy it again.")


def past_limit(limit: str) -> UnreadableFileError:
    return UnreadableFileError(f"This file is past the limit of {limit}.")


class OpenQuestionError(GlucoscopeError):
    """The file can be read in more than one way. The message is one plain question."""

    def __init__(self, topic: Topic, question: str, choices: dict[str, str] | None = None) -> None:
        super().__init__(question)
        self.topic = topic
        self.choices = choices or {}  # From a value for `ReadOptions` to its label, such as "4 July 2026".


@dataclass(frozen=True)
class TablePreview:
    """The top of a table, as text."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    signature: str  # Equal for tables of the same layout; holds no cell of a data row.
    by_names: ColumnMapping | None = None  # The columns that are taken where none are chosen or remembered.


class UnknownTableError(OpenQuestionError):
    """The file is a table, but its columns have to be named by the user."""

    def __init__(self, question: str, preview: TablePreview) -> None:
        super().__init__("columns", question)
        self.preview = preview
