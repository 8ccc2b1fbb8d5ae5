"""Running the comparisons, and writing them as Markdown."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...cohort import Subject
from ...errors import NotEnoughDataError
from ...wording import count
from .experiment import Experiment
from .groups import Group, choose_group
from .plans import Cell, Plan, plans
from .recipe import Progress, Recipe
from .scores import Estimate, Tally
from .segments import HIGH_MGDL, LOW_MGDL
from .wording import format_score

_SEEDS = 2
_TITLES = {"T1D": "Type 1", "T2D": "Type 2"}
_MARKS = {1: " ▲", -1: " ▼", 0: ""}


def groups_to_compare(
    subjects: Sequence[Subject], diabetes_type: str | None, interval: str | None
) -> tuple[dict[str, Group], list[str]]:
    """Return the groups by title, and notes on any that are left out.

    They are the type asked for; else type 1 and type 2, where they have enough people; else everyone.
    """

    def checked(label: str | None) -> Group:
        group = choose_group(subjects, label, interval)
        Experiment(group).fixed_split(Recipe(model="last-value"))
        return group

    if diabetes_type:
        return {_TITLES.get(diabetes_type.upper(), diabetes_type): checked(diabetes_type)}, []
    groups, notes = {}, []
    for label, title in _TITLES.items():
        try:
            groups[title] = checked(label)
        except NotEnoughDataError as error:
            notes.append(f"No tables for {title.lower()}. {error}")
    return (groups, notes) if groups else ({"Everyone": checked(None)}, [])


def comparison_tables(groups: dict[str, Group], base: Recipe, progress: Progress) -> Iterator[str]:
    """Yield the document a table at a time, so that a run that is stopped keeps its finished tables."""
    yield (
        "# The methods of Deng et al. (2021), compared\n\n"
        f"Written by `glucoscope train --tables`, with {base.steps} training steps and {count(_SEEDS, 'seed')} from "
        f"{base.seed}.\n\n"
        f"- A low is under {LOW_MGDL} mg/dL and a high over {HIGH_MGDL}. Every score is of test people's later data.\n"
        "- Errors, accuracy and AUROC are means over people. The other rates are for lows, and pooled over people.\n"
        "- ± is a standard error, from resampling people and seeds.\n"
        "- ▲ and ▼ mark a value clearly above or below the one it is compared with (paired on the same people,\n"
        "  p < 0.05). Unmarked differences may be noise, and so may one mark in twenty.\n"
        "- A dash is a score that the data cannot give.\n"
    )
    for title, group in groups.items():
        comparison = _TableMaker(group)
        yield f"\n## {title}\n\n{comparison.about(base)}\n"
        for plan in plans(base, group.step_min):
            yield comparison.table(plan, f"{title}: {plan.title}", progress)


class _TableMaker:
    def __init__(self, group: Group) -> None:
        self._experiment = Experiment(group)
        self._runs: dict[tuple[Recipe, bool], list[list[Tally]]] = {}
        self._refusals: dict[tuple[Recipe, bool], str] = {}

    def about(self, base: Recipe) -> str:
        people, group = self._experiment.people(base), self._experiment.group
        tested = [person.later for person in people if person.is_test]
        trained = [person.whole for person in people if not person.is_test]
        lows = [len(segments.lows) for segments in tested]
        return (
            f"Readings {group.step_min} minutes apart. People: {len(trained)} to train on "
            f"({count(sum(map(len, trained)), 'segment')} at 30 minutes) and {len(tested)} to test on "
            f"({count(sum(map(len, tested)), 'segment')}, with {count(sum(lows), 'low')} from "
            f"{sum(map(bool, lows))} of them)."
        )

    def table(self, plan: Plan, stage: str, progress: Progress) -> str:
        cells = [cell for row in plan.rows.values() for cell in row]
        keys = list(dict.fromkeys((cell.recipe.plain(), plan.leave_one_out) for cell in cells))
        for index, key in enumerate(keys):
            if key not in self._runs:
                self._run(*key, _progress_of_part(progress, stage, index, len(keys)))
        progress(stage, 100, 100)
        rows = [[name, *(self._text(cell, plan.leave_one_out) for cell in row)] for name, row in plan.rows.items()]
        lines = [f"| {' | '.join(row)} |\n" for row in (plan.header, ["---"] * len(plan.header), *rows)]
        refusals = dict.fromkeys(f"\n{self._refusals[key]}\n" for key in keys if key in self._refusals)
        return f"\n### {plan.title}\n\n{plan.caption}\n\n{''.join([*lines, *refusals])}"

    def _run(self, recipe: Recipe, leave_one_out: bool, progress: Progress) -> None:
        runs = self._runs[recipe, leave_one_out] = []
        try:
            if leave_one_out:
                runs.append(self._experiment.leave_one_out(recipe, progress).tallies)
                return
            for offset in range(_SEEDS):
                progress("", offset, _SEEDS)
                runs.append(self._experiment.fixed_split(replace(recipe, seed=recipe.seed + offset)).tallies)
        except NotEnoughDataError as error:
            self._refusals[recipe, leave_one_out] = str(error)

    def _text(self, cell: Cell, leave_one_out: bool) -> str:
        runs = self._runs[cell.recipe.plain(), leave_one_out]
        others = self._runs[cell.against.plain(), leave_one_out] if cell.against else []
        if not runs:
            return "–"
        texts = []
        for score in cell.scores:
            estimate = Estimate.of(runs, score)
            error = "" if estimate.standard_error is None else f" ±{format_score(score, estimate.standard_error)}"
            mark = _MARKS[estimate.against(Estimate.of(others, score))] if others else ""
            texts.append(format_score(score, estimate.value) + error + mark)
        return " / ".join(texts)


def _progress_of_part(progress: Progress, stage: str, index: int, parts: int) -> Progress:
    return lambda _stage, done, total: progress(stage, int(100 * (index + done / total) / parts), 100)
