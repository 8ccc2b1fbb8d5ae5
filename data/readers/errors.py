"""Why a file was not read."""

from dataclasses import dataclass

from ...analytics.errors import GlucoscopeError
from ...analytics.recording import Topic


class UnreadableFileError(GlucoscopeError):
    """The file is not an export, is damaged, or is past a limit."""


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


class UnknownTableError(OpenQuestionError):
    """The file is a table, but its columns have to be named by the user."""

    def __init__(self, question: str, preview: TablePreview) -> None:
        super().__init__("columns", question)
        self.preview = preview
