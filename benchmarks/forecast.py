"""The shipped forecaster on the test people: the tables of docs/forecast-model.md. Takes about five minutes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from cohorts import subjects
from scipy.stats import norm
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score

from glucoscope.analytics.arrays import Floats
from glucoscope.analytics.cohort import Subject
from glucoscope.analytics.forecast.accuracy import Pairs
from glucoscope.analytics.forecast.calibration import threshold_to_catch, warning_scorer
from glucoscope.analytics.forecast.model import NEAR_LOW_MGDL, Sensitivity
from glucoscope.analytics.forecast.outcomes import HORIZONS_MIN, Outcomes
from glucoscope.analytics.forecast.personal import personalise
from glucoscope.analytics.forecast.replay import Replay
from glucoscope.analytics.forecast.timeline import Timeline
from glucoscope.analytics.forecast.warnings import REPEAT_MARGIN, WarningScore
from glucoscope.analytics.period import Period, Span
from glucoscope.analytics.recording import Logbook
from glucoscope.analytics.targets import LOW
from glucoscope.analytics.units import Limit, Unit
from glucoscope.data.models.forecast import shipped_forecaster

MAIN, SLOW = "Type 1, 5 min", "Type 1, 15 min"
SHARES_CAUGHT = (0.85, 0.9, 0.94, 0.966)
RIDGE_REPEAT_MARGIN_MGDL = 15  # Our rule for repeats, in ridge's unit.


@dataclass(frozen=True, eq=False)
class Run:
    subject: Subject
    replay: Replay
    pairs: dict[int, Pairs]
    ridge_mgdl: Floats  # By forecast and horizon.

    @classmethod
    def of(cls, subject: Subject, replay: Replay) -> "Run":
        ridge = ridge_for(group_of(subject)).predict(last_half_hour(replay.timeline)[replay.forecasts.rows])
        return cls(subject, replay, Pairs.by_horizon(replay), ridge)


def group_of(subject: Subject) -> str:
    kind = {"T1D": "Type 1", "T2D": "Type 2"}.get(subject.diabetes_type, "No diabetes or prediabetes")
    return f"{kind}, {subject.interval_min} min"


def last_half_hour(timeline: Timeline) -> Floats:
    return np.column_stack(
        [np.interp(timeline.minute - lag, timeline.minute, timeline.glucose_mgdl) for lag in range(0, 31, 5)]
    )


@cache
def ridge_for(group: str) -> Ridge:
    """Ridge learns from the training people of the very group that it is scored on."""
    timelines = [
        Timeline.of(subject.readings) for subject in subjects() if not subject.is_test and group_of(subject) == group
    ]
    inputs = np.concatenate([last_half_hour(timeline)[timeline.starts] for timeline in timelines])
    outputs = np.concatenate([Outcomes(timeline).line_mgdl()[timeline.starts] for timeline in timelines])
    known = ~np.isnan(outputs).any(axis=1)
    return Ridge().fit(inputs[known], outputs[known])


def whole_run(subject: Subject, *, logged: bool = True, learns: bool = True, low: Limit = LOW) -> Run:
    model, logbook = replace(shipped_forecaster(), learns=learns), subject.logbook if logged else Logbook.of([], [])
    return Run.of(
        subject, Replay.of(model, subject.readings, logbook, Period.covering(subject.readings.time).span, low)
    )


def pooled(runs: Sequence[Run], minutes: int) -> Pairs:
    return Pairs.concatenate([run.pairs[minutes] for run in runs])


def ridge_rmse(runs: Sequence[Run], minutes: int) -> float:
    errors = [run.ridge_mgdl - run.replay.outcomes.measured_mgdl(run.replay.forecasts.rows) for run in runs]
    return float(np.sqrt(np.nanmean(np.concatenate(errors)[:, HORIZONS_MIN.index(minutes)] ** 2)))


def show(header: str, rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {header} |\n{'|---' * (header.count('|') + 1)}|")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def errors(name: str, runs: Sequence[Run]) -> list[object]:
    forecast_pct = 100 * sum(len(run.replay.forecasts) for run in runs) / sum(len(run.subject.readings) for run in runs)
    cells: list[object] = [name, len(runs), f"{forecast_pct:.1f}%"]
    both = [pooled(runs, minutes) for minutes in (30, 60)]
    for minutes, pairs in zip((30, 60), both, strict=True):
        ours, ridge = pairs.rmse_mgdl(), ridge_rmse(runs, minutes)
        cells.append(f"{ours:.1f} / {ridge:.1f} / {pairs.rmse_mgdl(baseline=True):.1f} ({ours / ridge:.3f})")
    near = [pairs[pairs.last_mgdl < NEAR_LOW_MGDL] for pairs in both]
    covered = ((both, 90), (near, 90), (both, 50))
    return cells + [", ".join(f"{pairs.covered_pct(band):.1f}%" for pairs in which) for which, band in covered]


def warning_cells(score: WarningScore) -> list[str]:
    lead = "-" if score.median_lead_min is None else f"{score.median_lead_min:.0f} min"
    return [f"{100 * score.caught / max(score.lows, 1):.1f}% of {score.lows}", lead, f"{score.false_a_day:.2f}"]


def warnings(runs: Sequence[Run], sensitivity: Sensitivity | None) -> WarningScore:
    return WarningScore.pooled(run.replay.score(sensitivity) for run in runs)


def ridge_catching(runs: Sequence[Run], share: float, minutes: int, repeat_margin: float = 0) -> WarningScore:
    """Its threshold is tuned on the test people themselves, which can only flatter it."""
    at = HORIZONS_MIN.index(minutes)
    people = [
        (run.replay.timeline, run.replay.forecasts.rows, -run.ridge_mgdl[:, at], run.replay.lows_min) for run in runs
    ]
    score = warning_scorer(people, repeat_margin)
    return score(threshold_to_catch(score, share - 1e-9, lowest=-150, highest=-40))


def ours_catching(runs: Sequence[Run], share: float, repeat_margin: float = REPEAT_MARGIN) -> WarningScore:
    replays = [run.replay for run in runs]
    people = [(each.timeline, each.forecasts.rows, each.forecasts.urgency, each.lows_min) for each in replays]
    score = warning_scorer(people, repeat_margin)
    return score(threshold_to_catch(score, share, lowest=-8, highest=2))


def warning_curves(runs: Sequence[Run], unlearned: Sequence[Run]) -> Iterable[list[str]]:
    """False warnings a day and the median lead, with each rule's threshold moved to catch the same shares of lows."""
    rules = {
        "Ours": lambda share: ours_catching(runs, share),
        "without learning the person": lambda share: ours_catching(unlearned, share),
        "and without the rule for repeats": lambda share: ours_catching(unlearned, share, 0),
        "Ridge, 30 min ahead": lambda share: ridge_catching(runs, share, 30),
        "with our rule for repeats": lambda share: ridge_catching(runs, share, 30, RIDGE_REPEAT_MARGIN_MGDL),
        "Ridge, 15 min ahead": lambda share: ridge_catching(runs, share, 15),
    }
    for name, rule in rules.items():
        yield [name, *(f"{one.false_a_day:.2f} ({one.median_lead_min:.0f} min)" for one in map(rule, SHARES_CAUGHT))]


def coverage_by_person(name: str, runs: Sequence[Run]) -> Iterable[list[object]]:
    """Whose 90% band held 87 to 93% of readings, at both 30 and 60 minutes."""
    days = np.array([run.replay.timeline.days_at(run.replay.forecasts.rows) for run in runs])
    covered = np.array([[run.pairs[minutes].covered_pct(90) for minutes in (30, 60)] for run in runs])
    for length, chosen in (("under 4", days < 4), ("4 to 20", (days >= 4) & (days < 20)), ("20 or more", days >= 20)):
        some = covered[chosen]
        met = ((some >= 87) & (some <= 93)).all(axis=1)
        yield [name, length, f"{met.sum()} of {len(met)}", f"{some.min():.1f} to {some.max():.1f}%"]


def classes(runs: Sequence[Run], minutes: int) -> list[object]:
    """The paper's classes: under 80, and over 180. Their chances come from a two-sided normal through the band."""
    pairs = pooled(runs, minutes)
    median, low, high = pairs.median_mgdl, pairs.measured_mgdl < 80, pairs.measured_mgdl > 180

    def under(limit: float) -> Floats:
        reach = np.where(limit < median, median - pairs.bands_mgdl[:, 0], pairs.bands_mgdl[:, -1] - median)
        return norm.cdf((limit - median) / np.maximum(reach, 1) * norm.ppf(0.95))

    each = [
        roc_auc_score(*pair) for pair in ((low, under(80)), (~low & ~high, under(180) - under(80)), (high, -under(180)))
    ]
    said = median < 80
    return [minutes, f"{each[0]:.3f}", f"{np.mean(each):.3f}", f"{said[low].mean():.0%}", f"{low[said].mean():.0%}"]


def nights_at_23(runs: Sequence[Run]) -> Floats:
    """By night: whether a low came, its stated chance, the reading, and the share of recent nights that had a low."""
    parts = []
    for run in runs:
        made = run.replay.forecasts
        readings, happened = run.replay.timeline.readings[made.rows], run.replay.outcomes.low_tonight()[made.rows]
        late = np.flatnonzero((readings.minute_of_day >= 23 * 60) & ~np.isnan(happened))
        first = late[np.unique(readings.day[late], return_index=True)[1]]
        ago = (readings.day[first, None] - readings.day[first]).astype(int)
        recent = (ago > 0) & (ago <= 14)
        share = np.where(recent.sum(axis=1) >= 4, recent @ happened[first] / np.maximum(recent.sum(axis=1), 1), 0)
        parts.append([happened[first], made.risk_tonight[first], readings.glucose_mgdl[first], share])
    return np.concatenate(parts, axis=1)


def nights(name: str, runs: Sequence[Run], least_share: float = 0) -> list[object]:
    table = nights_at_23(runs)
    happened, risk, glucose, _ = table[:, table[3] >= least_share]
    ours, alone = roc_auc_score(happened, risk), roc_auc_score(happened, -glucose)
    return [name, len(risk), f"{risk.mean():.1%}", f"{happened.mean():.1%}", f"{ours:.2f}", f"{alone:.2f}"]


def reliability(runs: Sequence[Run], minutes: int) -> list[object]:
    risk = np.concatenate([getattr(run.replay.forecasts, f"risk_{minutes}") for run in runs])
    after = [(run.replay.outcomes, run.replay.forecasts.rows) for run in runs]
    happened = np.concatenate([outcomes.within(outcomes.dips_min, minutes)[rows] for outcomes, rows in after])
    bins = np.where(np.isnan(happened), -1, np.digitize(risk, [0.02, 0.1, 0.3, 0.6]))
    return [
        f"{minutes} min",
        *(f"{risk[bins == at].mean():.1%} → {happened[bins == at].mean():.1%}" for at in range(5)),
    ]


def personalised(name: str, runs: Sequence[Run]) -> list[object]:
    """Personalising sees the first 70% of a record, for its own check too. The score is on the last 30%."""
    before, after, kept = [], [], 0
    for subject in (run.subject for run in runs if len(run.subject.readings) * run.subject.interval_min >= 14 * 1440):
        cut, model = int(0.7 * len(subject.readings)), shipped_forecaster()
        trial, bands = personalise(model, subject.readings[:cut], subject.logbook, seed=0, progress=lambda *_: None)
        own = model.personalised(bands, subject.readings.time[cut]) if trial.kept else model
        later, kept = Span(subject.readings.time[cut].item(), subject.readings.time[-1].item()), kept + trial.kept
        before.append(Run.of(subject, Replay.of(model, subject.readings, subject.logbook, later)))
        after.append(Run.of(subject, Replay.of(own, subject.readings, subject.logbook, later)))
    ratios = [f"{pooled(which, 30).rmse_mgdl() / ridge_rmse(which, 30):.3f}" for which in (before, after)]
    return [name, f"{kept} of {len(after)}", *ratios, f"{pooled(after, 30).covered_pct(90):.1f}%"]


def show_what_learning_adds(runs: Sequence[Run]) -> None:
    both = {"Learning": runs, "Not learning": [whole_run(run.subject, learns=False) for run in runs]}
    for group in (MAIN, SLOW):
        ours, unlearned = ([run for run in some if group_of(run.subject) == group] for some in both.values())
        show(f"{group} | {' | '.join(f'{share:.1%}' for share in SHARES_CAUGHT)}", warning_curves(ours, unlearned))
        errors = (f"{pooled(some, ahead).rmse_mgdl():.2f}" for ahead in (30, 60) for some in (ours, unlearned))
        show("RMSE 30 min | Not learning | RMSE 60 min | Not learning", [list(errors)])
        at_80 = [whole_run(run.subject, low=Limit.of(80, Unit.MGDL)) for run in ours]
        show("Limit of 80: caught | Median lead | False a day", [warning_cells(warnings(at_80, Sensitivity.MEDIUM))])
        show("Limit of 80 | Under 2% | To 10% | To 30% | To 60% | Above", [reliability(at_80, 30)])
    show(
        "Bands | Days | Covered 87 to 93% | Range", (row for pair in both.items() for row in coverage_by_person(*pair))
    )
    show(
        "Recent nights with a low | Nights | Mean chance | Had a low | AUC | Bedtime reading alone",
        (nights(f"{name}, {share:.0%} or more", some, share) for share in (0.25, 0.5) for name, some in both.items()),
    )


def main() -> None:
    runs = [whole_run(subject) for subject in subjects() if subject.is_test]
    groups: dict[str, list[Run]] = {MAIN: []}
    cohorts: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(group_of(run.subject), []).append(run)
        cohorts.setdefault(f"{run.subject.cohort}, {run.subject.interval_min} min", []).append(run)
    show(
        "Group | People | With a forecast | RMSE 30 min | RMSE 60 min | 90% band "
        "| The same, under 100 | 50% band | Caught | False a day",
        (
            errors(name, some) + warning_cells(warnings(some, Sensitivity.MEDIUM))[::2]
            for name, some in (groups | cohorts).items()
        ),
    )
    rows = []
    for name, some in groups.items():
        default = warnings(some, Sensitivity.MEDIUM)
        rows += [
            [name, choice or "last value", *warning_cells(warnings(some, choice))] for choice in (*Sensitivity, None)
        ]
        rows += [
            [
                name,
                f"ridge, {minutes} min ahead",
                *warning_cells(ridge_catching(some, default.caught / default.lows, minutes)),
            ]
            for minutes in (15, 30)
            if default.lows
        ]
    show("Group | Rule | Lows caught | Median lead | False a day", rows)
    show_what_learning_adds(runs)
    for name in (MAIN, SLOW, "Type 2, 15 min"):
        horizons = HORIZONS_MIN if name == MAIN else HORIZONS_MIN[2::3]
        show(
            f"{name} | AUROC, two classes | Three | Sensitivity | Precision",
            (classes(groups[name], ahead) for ahead in horizons),
        )
    show(
        "Group | Nights | Mean chance | Had a low | AUC | Bedtime reading alone",
        (nights(name, some) for name, some in groups.items() if "2, 5" not in name),
    )
    show(
        "Within | Under 2% | To 10% | To 30% | To 60% | Above",
        (reliability(groups[MAIN], minutes) for minutes in (30, 60)),
    )
    logged = [run for run in runs if len(run.subject.logbook) and run.subject.diabetes_type == "T1D"]
    blind = [whole_run(run.subject, logged=False) for run in logged]
    show(
        f"Logbook ({len(logged)} people) | RMSE 30 min | RMSE 60 min",
        (
            [name, *(f"{pooled(some, ahead).rmse_mgdl():.2f}" for ahead in (30, 60))]
            for name, some in (("With", logged), ("Without", blind))
        ),
    )
    show(
        "Group | Kept | Shipped / ridge | Personalised / ridge | 90% band",
        (personalised(name, groups[name]) for name in (MAIN, SLOW)),
    )


if __name__ == "__main__":
    main()
