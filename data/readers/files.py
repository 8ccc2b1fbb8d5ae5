"""The readers' entry points. Any file gives recordings, tracks or an error that a user can understand."""

import logging
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...analytics.errors import GlucoscopeError
from ...analytics.places.track import Track
from ...analytics.recording import Recording
from .errors import TablePreview, UnreadableFileError
from .options import NONE_NAMED, ColumnMapping, NamedColumns, ReadOptions

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_DEFAULT_OPTIONS = ReadOptions()


def read_file(
    path: Path,
    options: ReadOptions = _DEFAULT_OPTIONS,
    *,
    remembered: Mapping[str, ColumnMapping] | None = None,
    named: NamedColumns = NONE_NAMED,
) -> list[Recording]:
    """Read an export by its content, and return one recording for each person in it.

    `remembered` maps the signature of a table's preview to the columns that the user named for that layout.
    """
    from . import dispatch  # Arrow is loaded by the first file, not by every page and command.

    with _user_facing_errors():
        return dispatch.read(Path(path), options, remembered or {}, named)


def read_frame(
    frame: "pd.DataFrame", options: ReadOptions = _DEFAULT_OPTIONS, *, named: NamedColumns = NONE_NAMED
) -> list[Recording]:
    """Read a DataFrame by the rules for a file's table, and return one recording for each person in it."""
    from . import frames

    return frames.read(frame, options, named)


def read_tracks(
    path: Path, options: ReadOptions = _DEFAULT_OPTIONS, *, remembered: Mapping[str, ColumnMapping] | None = None
) -> list[Track]:
    """Read a location history by its content, and return one track a person; none if it holds no locations."""
    from .locations import dispatch

    with _user_facing_errors():
        return dispatch.read(Path(path), options, remembered or {})


def copy_without_locations(
    source: Path,
    target: Path,
    options: ReadOptions = _DEFAULT_OPTIONS,
    *,
    remembered: Mapping[str, ColumnMapping] | None = None,
) -> None:
    """Write a copy of an export that gives the same recordings and holds no coordinate.

    Where that cannot be made sure of, raise `UnreadableFileError` and leave `target` as it was.
    """
    from .locations import removal

    with _user_facing_errors():
        removal.copy(Path(source), Path(target), options, remembered or {})


def preview_table(path: Path) -> TablePreview | None:
    """Return the top of the table that a `ColumnMapping` would apply to, or None if there is none."""
    from . import dispatch

    try:
        with _user_facing_errors():
            return dispatch.preview(Path(path))
    except UnreadableFileError:
        return None


@contextmanager
def _user_facing_errors() -> Iterator[None]:
    """Turn unexpected exceptions into an `UnreadableFileError` that is safe to show."""
    try:
        yield
    except GlucoscopeError:
        raise
    except MemoryError:
        raise UnreadableFileError("This file is too large for this computer's memory.") from None
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise UnreadableFileError(f"This file could not be opened: {error.strerror.lower()}.") from None
        # The error's own message may quote a cell, so only its type and place are logged.
        logger.error(
            "A reader failed with %s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__))
        )
        raise UnreadableFileError(
            "This file could not be read: it is damaged, or laid out in an unknown way."
        ) from None


def only_track(tracks: Sequence[Track]) -> Track:
    if not tracks:
        raise GlucoscopeError("This file holds no locations.")
    if len(tracks) > 1:
        raise GlucoscopeError(f"This file holds the locations of {len(tracks)} people. Save one file for each person.")
    return tracks[0]
