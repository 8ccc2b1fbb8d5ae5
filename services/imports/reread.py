"""Read a stored file again with other answers. Marks follow their readings, and the step can be undone."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...analytics.errors import GlucoscopeError
from ...data.readers import OpenQuestionError, ReadOptions, TablePreview, UnreadableFileError, preview_table
from ...data.store import Session, imports, locations, mark_anchors, originals, preferences, steps
from ...data.store.steps import StepKind
from ..events import refill_reviewed_days
from ..workspace import Workspace
from .compare import counterparts, same_readings
from .importer import parts_of, store_further_parts
from .parse import Part


@dataclass(frozen=True)
class Reread:
    step_id: str
    file_ids: tuple[str, ...]
    person_ids: tuple[str, ...]  # Of the first file.


def read_again(workspace: Workspace, file_id: str, options: ReadOptions) -> Reread:
    """Read a stored original again with other options. Each person in it stays in their record."""
    return _read_again(workspace, {file_id: options})


def read_with_same_answers(workspace: Workspace, file_id: str) -> Reread:
    """Take the readings that today's readers find in a stored original."""
    with workspace.reading() as session:
        options = originals.get(session, file_id).options
    try:
        return read_again(workspace, file_id, options)
    except OpenQuestionError as question:
        how = "Open the file on the Record page, and answer under “Change how this file is read”."
        raise GlucoscopeError(f"{question} Nothing was changed. {how}") from question
    except UnreadableFileError as refusal:
        how = "To take its readings out, open the file on the Record page and remove it."
        raise GlucoscopeError(f"{refusal} Nothing was changed. {how}") from refusal


def use_zone_for_companions(workspace: Workspace, file_id: str) -> Reread:
    """Read the files that came with this one again, in its zone."""
    with workspace.reading() as session:
        zone, companions = originals.get(session, file_id).options.zone, originals.in_another_zone(session, file_id)
    if not companions:
        raise GlucoscopeError("No file that came with this one is in another zone.")
    return _read_again(workspace, {other.id: replace(other.options, zone=zone) for other in companions})


def preview_original(workspace: Workspace, file_id: str) -> TablePreview | None:
    with _original_on_disk(workspace, file_id) as path:
        return preview_table(path)


def _read_again(workspace: Workspace, options_by_file: Mapping[str, ReadOptions]) -> Reread:
    parts, tables = {}, {}
    for file_id, options in options_by_file.items():
        with workspace.reading() as session:
            originals.require_may_change(session, file_id)
        with _original_on_disk(workspace, file_id) as path:
            parts[file_id] = parts_of(workspace, path, options)
            tables[file_id] = preview_table(path) if options.columns else None
    with workspace.writing() as session, steps.undoable(session, StepKind.REREAD, list(options_by_file)) as step_id:
        for file_id, options in options_by_file.items():
            originals.set_options(session, file_id, options)
            _replace_imports(session, file_id, parts[file_id])
            if table := tables[file_id]:
                preferences.set_column_mapping(session, table.signature, options.columns)
        return Reread(step_id, tuple(options_by_file), tuple(imports.people_in(session, next(iter(options_by_file)))))


def _replace_imports(session: Session, file_id: str, parts: Sequence[Part]) -> None:
    existing, unplaced = imports.of_file(session, file_id), list(parts)
    misread = any(stored.recording.reads_differently for stored in existing)
    splits = len(existing) < len(parts) and (misread or len(existing) == 1)
    certain = counterparts([stored.recording for stored in existing], [part.recording for part in parts])
    unchanged = sum(
        position is not None and same_readings(stored.recording.readings, parts[position].recording.readings)
        for stored, position in zip(existing, certain, strict=True)
    )
    # Such as a meter's sheet that was taken for a person. Its values have gone into nobody else's readings.
    only_leaves_out = misread and unchanged == len(parts)
    unclaimed = [part for position, part in enumerate(parts) if position not in certain]
    for stored, position in zip(existing, certain, strict=True):
        part = None if position is None else parts[position]
        if part is None and not misread:  # People in a zip may share an id. The same readers give them in one order.
            part = next((one for one in unclaimed if one in unplaced and one.recording.id == stored.recording.id), None)
        if part:
            unplaced.remove(part)
            days = mark_anchors.retime(session, stored.id, stored.person_id, part.recording.readings)
            imports.replace(session, stored.id, part.recording)
            refill_reviewed_days(session, stored.person_id, days)
            if part.track and part.track.extent_s:  # The original may have lost its coordinates since.
                locations.set_track(session, stored.id, part.track)
        elif splits or only_leaves_out:
            imports.remove(session, stored.id)
        else:
            raise GlucoscopeError(
                "Read this way, the file's people would be mixed or one of them left out, so nothing was "
                "changed. If a column says whose each row is, choose it under “Person, if several”."
            )
    store_further_parts(session, file_id, unplaced)


@contextmanager
def _original_on_disk(workspace: Workspace, file_id: str) -> Iterator[Path]:
    with workspace.pending_uploads.scratch() as path:
        with workspace.reading() as session:
            originals.write_to(session, file_id, path)
        yield path
