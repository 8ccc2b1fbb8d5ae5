"""Running `glucoscope train`, with progress bars, and printing its scores."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import torch
from tqdm import tqdm

from ..analytics.cohort import Subject
from ..analytics.forecast.paper.experiment import Experiment
from ..analytics.forecast.paper.groups import choose_group
from ..analytics.forecast.paper.recipe import MODELS, TRANSFERS, Progress, Recipe
from ..analytics.forecast.paper.scores import Estimate
from ..analytics.forecast.paper.segments import LOW_MGDL
from ..analytics.forecast.paper.tables import comparison_tables, groups_to_compare
from ..analytics.forecast.paper.wording import SCORES, format_score
from ..analytics.wording import count
from .output import aligned, print_notes, print_result, writing


def train_once(
    subjects: Sequence[Subject],
    diabetes_type: str | None,
    interval: str | None,
    recipe: Recipe,
    split: str,
    as_json: bool,
) -> None:
    group = choose_group(subjects, diabetes_type, interval)
    experiment = Experiment(group)
    people = experiment.people(recipe)
    print_notes(*group.notes)
    if too_short := len(group.subjects) - len(people):
        print_notes(f"Left out {too_short} of {len(group.subjects)} people for too few unbroken readings.")
    with _training() as progress:
        outcome = (experiment.fixed_split if split == "fixed" else experiment.leave_one_out)(recipe, progress)
    estimates = {score: Estimate.of([outcome.tallies], score) for score in SCORES if score in outcome.tallies[0]}
    result = {
        "recipe": {name: value for name, value in asdict(recipe).items() if name not in recipe.unused()},
        "split": split,
        "interval_min": group.step_min,
        "train_people": len(people) - (len(outcome.tested) if split == "fixed" else 1),
        "test_people": len(outcome.tested),
        "test_segments": sum(len(person.later) for person in outcome.tested),
        "test_lows": sum(len(person.later.lows) for person in outcome.tested),
        "scores": {
            name: {"value": estimate.value, "standard_error": estimate.standard_error}
            for name, estimate in estimates.items()
        },
    }
    print_result([], result if as_json else _table(recipe, result))


def write_tables(
    subjects: Sequence[Subject], diabetes_type: str | None, interval: str | None, base: Recipe, path: Path
) -> None:
    groups, notes = groups_to_compare(subjects, diabetes_type, interval)
    print_notes(*notes, *(f"{title}: {note}" for title, group in groups.items() for note in group.notes))
    text = ""
    with _training() as progress:
        for part in comparison_tables(groups, base, progress):
            text += part
            with writing(path):
                path.write_text(text, encoding="utf-8")
    print_notes(f"Wrote {click.format_filename(path)}.")


@contextmanager
def _training() -> Iterator[Progress]:
    """Yield a progress callback that shows one bar per stage."""
    torch.set_num_threads(1)  # These networks are too small to gain from more, and results then repeat exactly.
    bars: dict[str, tqdm] = {}

    def progress(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            bars[stage] = tqdm(desc=stage, total=total, mininterval=1, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
        bars[stage].update(done - bars[stage].n)
        if done == total:
            bars[stage].close()

    try:
        yield progress
    finally:
        for bar in bars.values():
            bar.close()


def _table(recipe: Recipe, result: dict[str, Any]) -> str:
    transfer = "" if "transfer" in recipe.unused() else f", {TRANSFERS[recipe.transfer]}"
    rows = [
        [SCORES[name], format_score(name, score["value"]), format_score(name, score["standard_error"])]
        for name, score in result["scores"].items()
    ]
    return (
        f"{MODELS[recipe.model]}{transfer}: {recipe.output}, {recipe.horizon_min} minutes ahead, from readings "
        f"{result['interval_min']} minutes apart.\n"
        f"People: {result['train_people']} trained on, {result['test_people']} tested"
        f"{'' if result['split'] == 'fixed' else ' in turn'}. Scored on {count(result['test_segments'], 'segment')}, "
        f"with {count(result['test_lows'], 'low')} (under {LOW_MGDL} mg/dL).\n\n"
        f"{aligned([['Score', 'Value', 'Standard error'], *rows])}"
    )
