"""Give findings the factor that recurs with them, and add the episodes that only a factor makes worth telling."""

from collections.abc import Sequence
from dataclasses import replace

from ..period import Period
from ..therapy.factors import Factor, factor_occurrences
from ..wording import day_text
from .comparison import Trial, discoveries
from .episode_days import EpisodeDays, episode_days
from .finding import FactorComparison, Finding, Search

LONGER_DAYS = 90

# What the episodes followed, and the heading of a column of its times.
FACTOR_WORDS = {
    Factor.EXERCISE: ("exercise", "Exercise"),
    Factor.STACKED_BOLUSES: ("stacked correction boluses", "Last stacked bolus"),
    Factor.CORRECTION: ("a correction bolus", "Correction"),
    Factor.MISSED_BOLUS: ("a meal with no bolus recorded", "Meal with no bolus recorded"),
    Factor.LATE_BOLUS: ("a meal with a late bolus", "Meal with a late bolus"),
    Factor.LARGE_MEAL: ("a large meal", "Large meal"),
    Factor.TREATED_LOW: ("a low", "Last low reading"),
    Factor.SUSPENSION: ("an hour or more with no basal", "Basal stopped"),
}


def with_factors(findings: Sequence[Finding], search: Search) -> list[Finding]:
    occurrences, kinds = factor_occurrences(search.analysis), episode_days(search)
    trials = discoveries(kinds, occurrences)
    comparisons = {key: _comparison(trial, search.period) for key, trial in trials.items()}
    if kinds and (longer := _longer_period(search)):
        for key, trial in discoveries(episode_days(replace(search, period=longer)), occurrences).items():
            over_longer = _comparison(trial, longer, opening=_opening(search, longer))
            # The longer record speaks for this period only if the two have such a day in common.
            if any(day.factor_at and day.day in search.period for day in over_longer.episodes):
                comparisons.setdefault(key, over_longer)
    explained = [replace(finding, comparison=comparisons.get(finding.key)) for finding in findings]
    for kind in sorted(kinds, key=lambda kind: kind.any_hour):
        if (comparison := comparisons.get(kind.key)) and _is_news(kind, comparison, explained):
            days, strength = tuple(sorted(kind.onsets)), len(kind.onsets) / len(kind.measured)
            explained.append(Finding(kind.key, kind.urgency, kind.title, kind.pattern, days, strength, comparison))
    return explained


def _is_news(kind: EpisodeDays, comparison: FactorComparison, findings: Sequence[Finding]) -> bool:
    return not any(
        finding.key == kind.key or (kind.any_hour and finding.factor is comparison.factor) for finding in findings
    )


def _longer_period(search: Search) -> Period | None:
    extent, period = search.analysis.dates.extent, search.period
    if not extent or period.days >= LONGER_DAYS or extent.first >= period.first:
        return None
    return Period(max(extent.first, Period.ending(period.last, LONGER_DAYS).first), period.last)


def _opening(search: Search, longer: Period) -> str:
    latest = search.analysis.latest
    if latest and latest.date() <= longer.last:
        return f"In the last {longer.days} days, "
    return f"In the {longer.days} days to {day_text(longer.last)}, "


def _comparison(trial: Trial, period: Period, *, opening: str = "") -> FactorComparison:
    sentence = (
        f"{opening}{trial.followed} of {len(trial.episodes_s)} {trial.kind.days_name} followed "
        f"{FACTOR_WORDS[trial.factor][0]}, against {trial.others_followed} of {len(trial.others_s)} "
        f"{trial.kind.others_name}."
    )
    episodes, others = (trial.compared_days(with_episode=with_episode) for with_episode in (True, False))
    return FactorComparison(trial.factor, sentence, period, episodes, others)
