"""Printing a result: notes to standard error, a table or JSON to standard output."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError

_JSON_DECIMALS = 8  # Enough for any use, and hides the last bits, which depend on the order of a sum.


def print_notes(*notes: str) -> None:
    """Print notes to standard error."""
    for note in notes:
        click.echo(printable(note), err=True)


def printable(text: str) -> str:
    """Strip control characters: ids, cells and names come from files, and could hold terminal escape codes."""
    return "".join(char if char.isprintable() else " " for char in text if char.isprintable() or char.isspace())


def print_result(notes: Sequence[str], result: str | dict[str, Any]) -> None:
    print_notes(*notes)
    click.echo(result if isinstance(result, str) else json.dumps(_rounded(result), indent=2, allow_nan=False))


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, _JSON_DECIMALS) if isinstance(value, float) else value


def aligned(rows: Sequence[Sequence[str]]) -> str:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError into a GlucoscopeError that names the file and the cause."""
    try:
        yield
    except OSError as error:
        raise GlucoscopeError(f"{click.format_filename(path)} cannot be written: {error.strerror}.") from error
