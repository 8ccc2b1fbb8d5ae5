"""Running recipes on a group: train on other people, tune on a person's earlier data, score on their later data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import GlucoscopeError, NotEnoughDataError
from .augmentation import Augmenter, augmenter
from .baselines import fit_baseline
from .groups import Group, Participant
from .networks import Network
from .recipe import NETWORKS, OWN_HOURS, Progress, Recipe, silent
from .scores import Tally, tally
from .segments import HISTORY_MIN, LOW_MGDL, Segments
from .timegan import TimeGan
from .training import predict, pretrain, tune


@dataclass(eq=False)
class Outcome:
    tested: list[Participant] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)  # One for each tested person.


class Experiment:
    """Runs recipes on a group, and caches the segments, TimeGANs and pretrained networks that they share."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self._people: dict[tuple[int, int], list[Participant]] = {}
        self._gans: dict[tuple[object, ...], TimeGan] = {}
        self._networks: dict[tuple[Recipe, str | None], Network] = {}

    def people(self, recipe: Recipe) -> list[Participant]:
        """Return the people with enough data. Fewer `own_hours` do not move the split, so runs share test data."""
        if recipe.horizon_min % self.group.step_min:
            step = self.group.step_min
            raise GlucoscopeError(f"With {step}-minute readings, the horizon must be a multiple of {step} minutes.")
        key = recipe.horizon_min, max(recipe.own_hours, OWN_HOURS)
        if key not in self._people:
            self._people[key] = self.group.people(*key)
        people = self._people[key]
        if len(people) < 2:
            raise NotEnoughDataError(
                f"Training needs two people, one to learn from and one to test on, and has {len(people)}. Each needs "
                f"{HISTORY_MIN + recipe.horizon_min} minutes of readings {self.group.step_min} minutes apart, in both "
                f"the earlier and the later part of their record. {' '.join(self.group.notes)}".strip()
            )
        return people

    def fixed_split(self, recipe: Recipe, progress: Progress = silent) -> Outcome:
        people = self.people(recipe)
        tested = [person for person in people if person.is_test]
        if len(tested) in (0, len(people)):
            missing = "train" if tested else "test"
            raise NotEnoughDataError(f"The fixed split has no {missing} person here. Use --split leave-one-out.")
        outcome = Outcome()
        self._run(recipe, [person for person in people if not person.is_test], tested, None, outcome, progress)
        return outcome

    def leave_one_out(self, recipe: Recipe, progress: Progress = silent) -> Outcome:
        people, outcome = self.people(recipe), Outcome()
        for index, person in enumerate(people):
            progress("Leaving each person out", index, len(people))
            self._run(recipe, [other for other in people if other is not person], [person], person.id, outcome, silent)
        progress("Leaving each person out", len(people), len(people))
        return outcome

    def _run(
        self,
        recipe: Recipe,
        others: Sequence[Participant],
        tested: Sequence[Participant],
        left_out: str | None,
        outcome: Outcome,
        progress: Progress,
    ) -> None:
        segments = Segments.concatenate([other.whole for other in others])
        augment = self._augmenter(recipe, segments, left_out, progress)
        outcome.tested += tested
        if recipe.model not in NETWORKS:
            progress("Fitting", 0, 1)
            baseline = fit_baseline(recipe, augment(segments, np.random.default_rng(recipe.seed)))
            outcome.tallies += [tally(baseline(person.later), person.later.target) for person in tested]
            progress("Fitting", 1, 1)
            return
        key = replace(recipe, transfer="pretrain", own_hours=max(recipe.own_hours, OWN_HOURS)), left_out
        if key not in self._networks:
            self._networks[key] = pretrain(recipe, segments, augment, progress)
        network = self._networks[key]
        for index, person in enumerate(tested):
            if recipe.transfer != "pretrain":
                own = person.earlier[-recipe.own_hours * 60 // self.group.step_min :]
                network = tune(self._networks[key], recipe, own, augment)
                progress("Tuning", index + 1, len(tested))
            outcome.tallies.append(tally(predict(network, person.later), person.later.target))

    def _augmenter(self, recipe: Recipe, segments: Segments, left_out: str | None, progress: Progress) -> Augmenter:
        if recipe.augment and not len(segments.lows):
            raise NotEnoughDataError(f"There is nothing to augment: no training segment ends under {LOW_MGDL} mg/dL.")
        if recipe.augment != "timegan":
            return augmenter(recipe)
        key = recipe.horizon_min, max(recipe.own_hours, OWN_HOURS), recipe.steps, recipe.seed, left_out
        if key not in self._gans:
            self._gans[key] = TimeGan(segments.lows, recipe.seed).fit(recipe.steps, progress)
        return augmenter(recipe, self._gans[key])
