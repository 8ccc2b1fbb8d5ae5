"""Detect the format of each file, alone or in a zip, and run its reader."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...analytics.recording import Assumption, Recording
from . import record_zip
from .archives import open_document, unpacking, walk
from .assembly import assemble
from .document import Document, Kind
from .draft import Draft
from .errors import (
    LocationHistoryError,
    NotAnExportError,
    OpenQuestionError,
    TablePreview,
    UnknownTableError,
    UnreadableFileError,
    cut_off,
)
from .formats import VENDOR_READERS, generic, yourloops
from .formats.nightscout import SiteDraft
from .formats.nightscout_site import assemble_site
from .locations.formats import reader_for
from .options import NONE_NAMED, ColumnMapping, NamedColumns, ReadOptions
from .people import join_people
from .side_sheets import main_draft
from .zones import zone_named


def read(
    path: Path, options: ReadOptions, remembered: Mapping[str, ColumnMapping], named: NamedColumns = NONE_NAMED
) -> list[Recording]:
    if options.zone:
        zone_named(options.zone)  # A mistyped zone is reported before a long read.
    with unpacking():
        document = open_document(path)
        if document.kind is Kind.ZIP and (record := record_zip.read(path)):
            return [record]
        if document.kind in (Kind.ZIP, Kind.GZIP):
            return _read_archive(document, options, remembered, named)
        return _assemble(document, find_draft(document, options, remembered, packed=False, named=named), options)


def find_draft(
    document: Document,
    options: ReadOptions,
    remembered: Mapping[str, ColumnMapping],
    *,
    packed: bool,
    named: NamedColumns = NONE_NAMED,
) -> Draft:
    """Read a document with the vendor's reader that recognises it, or else as a plain table.

    A mapping of columns overrules a vendor's reader, but not in a zip, where it may be meant for another file.
    Columns that are named by title always do.
    """
    _check_kind(document)
    overruled = options.columns and not packed and document.kind not in (Kind.XML, Kind.DATABASE)
    draft = None if overruled or named.titles else _vendor_draft(document, remembered)
    return draft or generic.read(document, options.columns, remembered, named)


def preview(path: Path) -> TablePreview | None:
    with unpacking():
        document = open_document(path)
        for member in walk(document):
            if reader_for(member):
                continue
            if (member is document or not _vendor_draft(member, {})) and (table := generic.preview(member)):
                return table
    return None


def _check_kind(document: Document) -> None:
    kind = document.kind
    if kind is Kind.EMPTY:
        raise UnreadableFileError("This file is empty. Download or copy it again.")
    if reader_for(document):
        raise LocationHistoryError
    if kind is Kind.XML and not document.xml_root:
        raise cut_off("its XML stops before the first element")
    if kind not in (Kind.TEXT, Kind.JSON, Kind.XML, Kind.WORKBOOK, Kind.PARQUET, Kind.FRAME, Kind.DATABASE):
        raise NotAnExportError(kind.value)


def _vendor_draft(document: Document, remembered: Mapping[str, ColumnMapping]) -> Draft | None:
    if document.kind is Kind.WORKBOOK and len(document.grids) > 1:
        draft = main_draft(document, remembered)
    else:
        draft = next(filter(None, (read_format(document) for read_format in VENDOR_READERS)), None)
    lacks_person_ids = draft and any(len(rows.time) and rows.person is None for rows in draft.sensor_rows)
    # Several people's exports, stacked under a column of ids, are a plain table. A vendor's reader would pool them.
    return None if lacks_person_ids and generic.holds_several_people(document) else draft


def _assemble(document: Document, draft: Draft, options: ReadOptions) -> list[Recording]:
    if document.encoding_is_a_guess:
        text = "The file is not in Unicode, so its code page was guessed. Names and notes may show wrong letters."
        draft.assumptions.append(Assumption("other", text))
    last_cell = "".join(grid.unterminated_cell for grid in document.grids)
    if isinstance(draft, SiteDraft):
        return assemble_site([draft], options, unterminated_cell=last_cell)
    return assemble(draft, options, unterminated_cell=last_cell)


def _read_archive(
    archive: Document, options: ReadOptions, remembered: Mapping[str, ColumnMapping], named: NamedColumns
) -> list[Recording]:
    """Read every export in a zip. Files of other kinds are passed over, but a damaged export stops the import."""
    recordings: list[Recording] = []
    passed_over: list[NotAnExportError | UnknownTableError] = []
    ambiguous: list[tuple[Draft, OpenQuestionError]] = []
    site_files: list[SiteDraft] = []
    for member in walk(archive):
        if member.kind is Kind.EMPTY:
            continue
        try:
            draft = find_draft(member, options, remembered, packed=True, named=named)
        except (NotAnExportError, UnknownTableError) as error:
            passed_over.append(error.with_traceback(None))
            continue
        if isinstance(draft, SiteDraft) and member.kind is Kind.JSON:
            site_files.append(draft)
            continue
        try:
            recordings += _assemble(member, draft, options)
        except OpenQuestionError as question:
            if question.topic != "date_order":
                raise
            ambiguous.append((draft, question))
    recordings += assemble_site(site_files, options)
    for draft, unanswered in ambiguous:
        recordings += _assemble_with_inferred_date_order(draft, unanswered, recordings, options)

    unknown_tables = [error for error in passed_over if isinstance(error, UnknownTableError)]
    if unknown_tables and not recordings:
        raise unknown_tables[0]
    if not recordings and any(isinstance(error, LocationHistoryError) for error in passed_over):
        raise LocationHistoryError("This zip holds")
    kinds = Counter(getattr(error, "kind", "a table of unknown columns") for error in passed_over)
    listing = "; ".join(kind if count == 1 else f"{kind} ({count:,} files)" for kind, count in kinds.items())
    if not recordings:
        raise UnreadableFileError(
            f"This zip holds no glucose export, only {listing}." if kinds else "This zip is empty."
        )
    notes = (Assumption("other", f"Not read from the zip: {listing}."),) if kinds else ()
    people = map(yourloops.with_meal_boluses, join_people(recordings))
    return [replace(person, assumptions=person.assumptions + notes) for person in people]


def _assemble_with_inferred_date_order(
    draft: Draft, question: OpenQuestionError, recordings: list[Recording], options: ReadOptions
) -> list[Recording]:
    """Assemble a draft with ambiguous dates, such as a short file of doses, by the rest of the zip.

    It takes the date order under which it falls among the same vendor's readings.
    """
    reading_times = [
        part.readings.time for part in recordings if part.source == draft.source != "generic" and len(part.readings)
    ]
    fitting = []
    for order in ("dmy", "mdy"):
        clues = replace(draft.date_clues, usual=order, usual_because="that fits the other files in the zip")
        candidates = assemble(replace(draft, date_clues=clues), options)
        days = [
            times.astype("datetime64[D]") for part in candidates for times in (part.readings.time, part.logbook.time)
        ]
        spans = [
            (times.min().astype("datetime64[D]") - 1, times.max().astype("datetime64[D]") + 1)
            for times in reading_times
        ]
        if any(all(((day >= first) & (day <= last)).all() for day in days) for first, last in spans):
            fitting.append(candidates)
    if len(fitting) != 1:
        raise question
    return fitting[0]
