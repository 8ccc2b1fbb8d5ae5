"""`glucoscope identify`: the results of Herrero et al. (2022), for any cohort."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..analytics.cohort import Subject
from ..analytics.errors import NotEnoughDataError
from ..analytics.glucoprint.clinical import NAMES
from ..analytics.glucoprint.days import WINDOW_DAYS
from ..analytics.glucoprint.windows import grouped, windows_of
from ..api.inputs import read_options
from ..data.cohorts import read_cohorts
from ..data.models.glucoprint import fitted_on, population
from ..data.readers import DateOrder
from .options import json_option, reading_options
from .output import aligned, print_result

_ELIMINATION_DAYS = 15
_ENOUGH_PEOPLE = 5


@click.command()
@click.argument("cohorts", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seeds", type=click.IntRange(min=1), default=10, show_default=True, help="Splits to average over.")
@click.option("--no-elimination", is_flag=True, help="Leave out the elimination curve, which takes the longest.")
@json_option
@reading_options
def identify(
    *,
    cohorts: tuple[Path, ...],
    seeds: int,
    no_elimination: bool,
    as_json: bool,
    tz: str | None,
    date_order: DateOrder | None,
    unit: str | None,
) -> None:
    """Measure how well people in COHORTS are told apart. Each is a study folder, an export or a folder of them."""
    from ..analytics.glucoprint import study, svm  # They load scikit-learn, which `--help` should not wait for.

    everyone = read_cohorts(cohorts, read_options(tz, date_order, unit))
    long_records = [subject for subject in everyone if study.has_long_record(subject)]
    subjects = long_records if len(long_records) >= _ENOUGH_PEOPLE else everyone
    notes = _notes(subjects, len(long_records), len(everyone), study.LONG_RECORD_DAYS)
    by_length = grouped(windows_of(subjects, WINDOW_DAYS), lambda window: window.period.days)
    features: dict[str, Callable[[svm.SvmTrial], svm.Tables]] = {
        "paper": svm.paper_tables,
        "population": partial(svm.population_tables, space=population().space),
    }
    rows = []
    for days in tqdm(WINDOW_DAYS, "Windows", disable=None):
        try:
            for name, split in ((name, split) for name in features for split in ("random", "time")):
                row = study.table_row(by_length.get(days, []), features[name], seeds=seeds, by_time=split == "time")
                rows.append({"window_days": days, "features": name, "split": split, **asdict(row)})
        except NotEnoughDataError as error:
            notes.append(f"Windows of {days} days are left out. {error}")
    if not rows:
        raise NotEnoughDataError(f"No window length can be measured. {notes[-1].partition('. ')[2]}")
    days = max(row["window_days"] for row in rows if row["window_days"] <= _ELIMINATION_DAYS)
    steps = (
        [] if no_elimination else tqdm(study.elimination_curve(by_length[days]), "Features", len(NAMES), disable=None)
    )
    result = {"table": rows, "elimination": [{"window_days": days, **asdict(step)} for step in steps]}
    print_result(notes, result if as_json else _text(result))


def _notes(subjects: Sequence[Subject], long_count: int, total: int, long_days: int) -> list[str]:
    used = (
        "Only they are used, as in the paper."
        if long_count == len(subjects)
        else "That is too few, so everyone is used."
    )
    notes = [f"{long_count} of {total} people have {long_days} days of data. {used}"]
    cohorts = fitted_on()
    if fitted := sum(subject.cohort in cohorts and not subject.is_test for subject in subjects):
        notes.append(f"The population model was probably fitted on {fitted} of these people, which flatters its rows.")
    return notes


def _text(result: dict[str, Any]) -> str:
    names = list(result["table"][0]["mean_pct"])
    header = ("Days", "Features", "Split", "People", "Train", "Test", *(f"{name.capitalize()} %" for name in names))
    rows = [
        (
            *(str(row[key]) for key in ("window_days", "features", "split", "people")),
            *(f"{row[key]:.1f}" for key in ("train_windows", "test_windows")),
            *(f"{row['mean_pct'][name]:.1f} ± {row['sd_pct'][name]:.1f}" for name in names),
        )
        for row in result["table"]
    ]
    if not (curve := result["elimination"]):
        return aligned([header, *rows])
    steps = [
        (str(step["features"]), f"{step['f1_pct']:.1f}", f"{step['fresh_f1_pct']:.1f}", step["next_to_go"])
        for step in curve
    ]
    title = f"Recursive elimination, on windows of {curve[0]['window_days']} days"
    curve_header = ("Features", "F1 %", "F1 % on fresh splits", "Next to go")
    return f"{aligned([header, *rows])}\n\n{title}\n{aligned([curve_header, *steps])}"
