"""`glucoscope summary FOLDER`: one row per person. A file that cannot be read is reported and skipped."""

import os
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.wording import count
from ..api.glucose import summarize
from ..data.exports.spreadsheets import csv_text, sheet_of
from ..data.exports.tables import flat_summary
from . import progress
from .inputs import for_each, notes_on_left_out, read_named
from .output import print_notes, print_result, printable
from .people import People


def summarize_folders(
    *,
    files: Sequence[Path],
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    **options: Any,
) -> None:
    people, failures = People(one_study=False), list[str]()
    named_paths = [
        (path, _display_name(path.relative_to(given) if len(files) == 1 else path))
        for given in files
        for path in (_files_in(given, failures) if given.is_dir() else [given])
    ]
    if not named_paths and not failures:
        raise GlucoscopeError(f"There are no files in {', '.join(map(_display_name, files))}.")
    with progress.bar(named_paths, "Reading", "file") as each_file:
        for path, name in each_file:
            try:
                people.add(name, read_named(path, name, **options))
            except GlucoscopeError as error:
                failures.append(str(error))
    print_notes(*dict.fromkeys(people.notes + people.refusals + failures))
    if not people.files:
        raise GlucoscopeError("No file gave any readings.")
    recordings = people.recordings()
    notes = notes_on_left_out(recordings)
    names = {person: "; ".join(file_names) for person, file_names in zip(recordings, people.files, strict=True)}
    results = for_each(
        recordings, lambda person: summarize(person, days=days, first_day=first_day, last_day=last_day), notes
    )
    if as_json:  # The JSON has no file names, so the notes say which files each person came from.
        notes = [f"{person.id} is from {names[person]}." for person, _ in results] + notes
    used = {name for file_names in people.files for name in file_names}
    notes.append(f"{len(used):,} of {count(len(named_paths), 'file')} gave readings, and {count(len(results), 'row')}.")
    if as_json:
        print_result(notes, {"people": [result for _, result in results]})
    else:
        rows = [flat_summary(result) | {"files": names[person]} for person, result in results]
        print_result(notes, csv_text(sheet_of(rows), line_end="\n").removesuffix("\n"))


def _files_in(folder: Path, failures: list[str]) -> Iterator[Path]:
    """Yield the files at every depth in order, without hidden ones and the locks of open workbooks."""

    def visible(names: list[str]) -> list[str]:
        return sorted(name for name in names if not name.startswith((".", "~$", "__MACOSX")))

    for parent, folders, names in os.walk(
        folder, onerror=lambda error: failures.append(f"{_display_name(error.filename)}: {error.strerror}.")
    ):
        folders[:] = visible(folders)
        # Reading a pipe would never end. A broken link is kept, so that it is reported.
        yield from (path for name in visible(names) if (path := Path(parent, name)).is_file() or not path.exists())


def _display_name(path: Path) -> str:
    return printable(click.format_filename(path))
