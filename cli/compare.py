"""`glucoscope compare`. It stores nothing."""

from datetime import date
from itertools import combinations
from pathlib import Path
from typing import Any

import click

from ..analytics.errors import GlucoscopeError
from ..analytics.glucoprint.population import SimilarityVerdict
from ..api.compare import describe, score
from .inputs import read_people
from .options import analysis_options
from .output import aligned, print_result


@click.command()
@analysis_options
def compare(
    *,
    files: tuple[Path, ...],
    as_json: bool,
    days: int | None,
    first_day: date | None,
    last_day: date | None,
    **reading: Any,
) -> None:
    """Print how alike each pair of FILES is. Each file is one period of one person."""
    if len(files) < 2:
        raise GlucoscopeError("Give at least two files to compare.")
    periods, notes = [], []
    for path in files:
        people, file_notes = read_people([path], **reading)
        if len(people) > 1:
            raise GlucoscopeError(f"{path.name} holds {len(people)} people. Give one file for each period.")
        periods.append(period := describe(people[0], days, first_day, last_day))
        notes += file_notes
        if period.print is None:
            notes.append(f"{path.name}: Cannot tell. {period.why_not}")
    result = score(periods)
    notes += [
        f"{files[first].name} and {files[second].name} hold some of the same readings, so their likeness is not judged."
        for first, second in combinations(range(len(files)), 2)
        if result["shares_readings"][first][second]
    ]
    print_result(notes, result if as_json else _table(files, result))


def _table(files: tuple[Path, ...], result: dict[str, Any]) -> str:
    listed = [(str(index + 1), path.name, f"{result['days'][index]:.1f}") for index, path in enumerate(files)]
    pairs = [(f"{a + 1} and {b + 1}", *_pair_cells(result, a, b)) for a, b in combinations(range(len(files)), 2)]
    return "\n\n".join(
        [
            aligned([("Period", "File", "Days measured"), *listed]),
            aligned([("Periods", "Log likelihood ratio", "Similarity", "They look"), *pairs]),
            "A mismatch is a reason to check, never proof.",
        ]
    )


def _pair_cells(result: dict[str, Any], first: int, second: int) -> tuple[str, str, str]:
    if (log_ratio := result["log_likelihood_ratio"][first][second]) is None:
        return "-", "-", "cannot tell: too little data"
    words = (
        "copied: they share readings"
        if result["shares_readings"][first][second]
        else SimilarityVerdict.of(log_ratio).words
    )
    return f"{log_ratio:+.1f}", f"{result['similarity'][first][second]:.2f}", words
