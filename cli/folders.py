"""`glucoscope summary FOLDER`: one row a person. A bad file is named, and the rest go on."""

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
from .inputs import for_each, read_named
from .output import print_result, printable, tell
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
    from tqdm import tqdm

    people, failures = People(one_study=False), list[str]()
    found = [
        (path, _shown(path.relative_to(given) if len(files) == 1 else path))
        for given in files
        for path in (_files_in(given, failures) if given.is_dir() else [given])
    ]
    if not found and not failures:
        raise GlucoscopeError(f"There are no files in {', '.join(map(_shown, files))}.")
    for path, name in tqdm(found, desc="Reading", unit="file"):
        try:
            people.add(name, read_named(path, name, **options))
        except GlucoscopeError as error:
            failures.append(str(error))
    tell(*dict.fromkeys(people.notes + people.refusals + failures))
    if not people.files:
        raise GlucoscopeError("No file gave any readings.")
    recordings, notes = people.recordings(), list[str]()
    names = {person: "; ".join(own) for person, own in zip(recordings, people.files, strict=True)}
    results = for_each(recordings, lambda one: summarize(one, days=days, first_day=first_day, last_day=last_day), notes)
    if as_json:  # It holds no file name, so the notes say who is who.
        notes = [f"{person.id} is from {names[person]}." for person, _ in results] + notes
    used = {name for own in people.files for name in own}
    notes.append(f"{len(used):,} of {count(len(found), 'file')} gave readings, and {count(len(results), 'row')}.")
    if as_json:
        print_result(notes, {"people": [result for _, result in results]})
    else:
        rows = [flat_summary(result) | {"files": names[person]} for person, result in results]
        print_result(notes, csv_text(sheet_of(rows), line_end="\n").removesuffix("\n"))


def _files_in(folder: Path, failures: list[str]) -> Iterator[Path]:
    """Yield the files at every depth in order, without hidden ones and the locks of open workbooks."""

    def shown(names: list[str]) -> list[str]:
        return sorted(name for name in names if not name.startswith((".", "~$", "__MACOSX")))

    for parent, folders, names in os.walk(
        folder, onerror=lambda error: failures.append(f"{_shown(error.filename)}: {error.strerror}.")
    ):
        folders[:] = shown(folders)
        # Reading a pipe would never end. A broken link stays, to be named.
        yield from (path for name in shown(names) if (path := Path(parent, name)).is_file() or not path.exists())


def _shown(path: Path) -> str:
    return printable(click.format_filename(path))
