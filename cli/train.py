"""`glucoscope train`: the methods of Deng et al. (2021), on any cohort."""

import math
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ..analytics.errors import GlucoscopeError
from ..analytics.forecast.paper.recipe import AUGMENTATIONS, LOSSES, MODELS, OUTPUTS, TRANSFERS, Recipe
from ..analytics.optional_packages import TRAINING
from ..api.inputs import read_options
from ..data.cohorts import read_cohorts
from ..data.readers import DateOrder
from .options import json_option, reading_options
from .output import print_notes

_FOR_TABLES = {"cohorts", "tables", "diabetes_type", "interval", "steps", "seed", "tz", "date_order", "unit"}
_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


def _recipe_option(flag: str, name: str, kind: click.ParamType | Iterable[str], text: str, **more: Any) -> Any:
    kind = kind if isinstance(kind, click.ParamType) else click.Choice(list(kind), case_sensitive=False)
    return click.option(flag, name, type=kind, default=getattr(Recipe, name), show_default=True, help=text, **more)


@click.command()
@click.argument("cohorts", metavar="COHORT...", nargs=-1, required=True, type=click.Path(path_type=Path))
@_recipe_option("--model", "model", MODELS, "A network (gru, cnn, attention) or a baseline.")
@_recipe_option("--output", "output", OUTPUTS, "What to predict. Classes part at 80 and 180 mg/dL.")
@_recipe_option("--horizon", "horizon_min", click.IntRange(5, 60), "How far ahead.", metavar="MINUTES")
@_recipe_option("--loss", "loss", LOSSES, "For a network that predicts glucose.")
@_recipe_option(
    "--transfer", "transfer", TRANSFERS, "Tune nothing, everything (1), the feed-forward block (2), or a new one (3)."
)
@_recipe_option("--own-hours", "own_hours", click.IntRange(min=1), "The most of a person's data to tune on.")
@_recipe_option("--augment", "augment", AUGMENTATIONS, "Add lows to the training data.")
@_recipe_option("--fold", "fold", click.IntRange(2, 100), "How many times as many lows.")
@_recipe_option("--noise-variance", "noise_variance", click.FloatRange(0, 1000, min_open=True), "In (mg/dL)².")
@_recipe_option("--mixup-alpha", "mixup_alpha", click.FloatRange(0, 1000, min_open=True), "Of the beta distribution.")
@_recipe_option("--steps", "steps", click.IntRange(min=1), "Batches that a network is trained on.")
@_recipe_option("--seed", "seed", click.IntRange(0, 10**9), "The same seed gives the same result.")
@click.option("--split", type=click.Choice(["fixed", "leave-one-out"]), default="fixed", show_default=True)
@click.option("--type", "diabetes_type", metavar="TYPE", help="Only people of this type, such as T1D or T2D.")
@click.option(
    "--interval",
    type=click.Choice(["5", "15", "both"]),
    help="People with 5-minute (or faster) sensors, 15-minute ones, or both. By default the kind with most readings.",
)
@click.option("--tables", type=_FILE, metavar="OUT.md", help="Run every comparison instead, and write the tables.")
@json_option
@reading_options
def train(
    *,
    cohorts: tuple[Path, ...],
    split: str,
    diabetes_type: str | None,
    interval: str | None,
    tables: Path | None,
    as_json: bool,
    tz: str | None,
    date_order: DateOrder | None,
    unit: str | None,
    **choices: Any,
) -> None:
    """Train and score the forecasts of Deng et al. (2021).

    A COHORT is a study folder, or exports and folders of them. The app's own forecast is not changed.
    """
    given = _given_flags()
    if tables and (extra := [flag for name, flag in given.items() if name not in _FOR_TABLES]):
        raise GlucoscopeError(f"--tables chooses its own runs, so it cannot be used with {extra[0]}.")
    if choices["model"] == "logistic" and "output" not in given:
        choices["output"] = "two-class"
    recipe = Recipe(**choices)
    _check_recipe(recipe, given)
    if tables and tables.suffix.lower() != ".md":  # A forgotten name would otherwise overwrite the first export.
        raise GlucoscopeError(f"The file to write must end in .md, and {tables.name} does not.")
    if tables and not tables.parent.is_dir():
        raise GlucoscopeError(f"There is no folder {click.format_filename(tables.parent)} to write {tables.name} in.")
    TRAINING.require()
    subjects = read_cohorts(cohorts, read_options(tz, date_order, unit), print_notes)

    from . import train_progress  # It imports torch, which is too slow for `--help` and for usage errors.

    if tables:
        train_progress.write_tables(subjects, diabetes_type, interval, recipe, tables)
    else:
        train_progress.train_once(subjects, diabetes_type, interval, recipe, split, as_json)


def _given_flags() -> dict[str, str]:
    context = click.get_current_context()
    return {
        parameter.name: parameter.opts[0]
        for parameter in context.command.params
        if parameter.name and context.get_parameter_source(parameter.name) is ParameterSource.COMMANDLINE
    }


def _check_recipe(recipe: Recipe, given: dict[str, str]) -> None:
    for field in fields(recipe):
        if isinstance(value := getattr(recipe, field.name), float) and math.isnan(value):
            raise GlucoscopeError(f"{given[field.name]} must be a number.")
    for name, reason in recipe.unused().items():
        if name in given and getattr(recipe, name) != "pretrain":
            raise GlucoscopeError(f"{given[name]} would have no effect: {reason}.")
    if recipe.model == "logistic" and recipe.output == "glucose":
        raise GlucoscopeError("Logistic regression predicts classes. Use --output two-class or three-class.")
    if recipe.model in ("last-value", "ridge") and recipe.output != "glucose":
        raise GlucoscopeError(
            f"{MODELS[recipe.model]} predicts glucose, which is scored as classes too. Omit --output."
        )
    if recipe.horizon_min % 5:
        raise GlucoscopeError("--horizon must be a multiple of 5 minutes.")
