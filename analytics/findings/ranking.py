"""Every finding of a period, the most urgent first, and the few that lead."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from ..analysis import Analysis
from ..period import Period
from ..units import Unit
from ..wording import listed
from .contrasts import change, weekends
from .finding import LEAST_DAYS, Finding, Search, Urgency
from .highs import dawn_rise, lasting_highs, meal_highs
from .lows import recurring_lows, swings
from .with_factors import with_factors

_MAX_TOP_FINDINGS = 3


class _FindingSubject(Enum):
    TIMED_LOWS = auto()
    ANY_LOWS = auto()  # Lows of any hour, seen from another side.
    NIGHT_HIGHS = auto()
    MEAL_HIGHS = auto()
    LONG_HIGHS = auto()
    ANY_HIGHS = auto()  # Highs of any hour, which only a factor makes a finding.
    WEEKENDS = auto()
    CHANGE = auto()


_SUBJECTS = {
    **dict.fromkeys(("night_lows", "morning_lows", "afternoon_lows", "evening_lows"), _FindingSubject.TIMED_LOWS),
    **dict.fromkeys(
        ("lows", "high_then_low", "rebound", "week_below_pct", "change_below_pct"), _FindingSubject.ANY_LOWS
    ),
    **dict.fromkeys(("night_highs", "night_rises", "dawn_rise"), _FindingSubject.NIGHT_HIGHS),
    **dict.fromkeys(("breakfast_highs", "lunch_highs", "dinner_highs"), _FindingSubject.MEAL_HIGHS),
    "long_highs": _FindingSubject.LONG_HIGHS,
    **dict.fromkeys(("highs", "very_highs"), _FindingSubject.ANY_HIGHS),
    "week_in_range_pct": _FindingSubject.WEEKENDS,
    "change_in_range_pct": _FindingSubject.CHANGE,
}
# Besides its own, the subjects after which a subject has nothing new to say.
_SAID_BY = {
    _FindingSubject.ANY_LOWS: {_FindingSubject.TIMED_LOWS},
    _FindingSubject.NIGHT_HIGHS: {_FindingSubject.LONG_HIGHS},
}
# A fall in time in range and highs that fill the day come before highs at one time of day.
_HIGHS_FIRST = {_FindingSubject.CHANGE: 0, _FindingSubject.LONG_HIGHS: 1, _FindingSubject.ANY_HIGHS: 3}
# The same pattern at other times of day is named in one further sentence.
_ALSO = (
    ("Also after {}.", {"breakfast_highs": "breakfast", "lunch_highs": "lunch", "dinner_highs": "dinner"}),
    ("Also in the {}.", {f"{time}_lows": time for time in ("night", "morning", "afternoon", "evening")}),
)


def all_findings(analysis: Analysis, period: Period, unit: Unit, *, before: Period | None = None) -> list[Finding]:
    """Return everything that recurs, by the person's own targets, lows first. An empty list is a valid result."""
    search = Search(analysis, period, unit, before)
    finders = (recurring_lows, swings, lasting_highs, meal_highs, dawn_rise, weekends, change)
    findings = with_factors([finding for finder in finders for finding in finder(search)], search)
    # Of equally urgent findings, those with a factor say more, and then lows with a time of day.
    return sorted(
        findings,
        key=lambda finding: (
            _is_rare(finding),
            finding.urgency,
            not finding.factor,
            _subject(finding) is _FindingSubject.ANY_LOWS,
            -finding.strength,
        ),
    )


def top_findings(findings: Sequence[Finding]) -> list[Finding]:
    """Choose up to three of `all_findings`, each on its own subject or with its own factor.

    The most urgent always has a place, and so have a fall in time in range and the first finding with a factor.
    """
    ranked = sorted(
        findings, key=lambda finding: (_is_rare(finding), finding.urgency, _HIGHS_FIRST.get(_subject(finding), 2))
    )
    chosen: list[Finding] = []
    for finding in ranked:
        subject = _subject(finding)
        new_subject = {subject, *_SAID_BY.get(subject, ())}.isdisjoint(map(_subject, chosen))
        if new_subject or (finding.factor and all(other.factor is not finding.factor for other in chosen)):
            chosen.append(finding)
    falls = [finding for finding in chosen if finding.key == "change_in_range_pct" and finding.urgency is Urgency.HIGH]
    explained = [finding for finding in chosen if finding.factor]
    by_claim = dict.fromkeys(finding.key for finding in (*chosen[:1], *falls, *explained, *chosen))
    keys = list(by_claim)[:_MAX_TOP_FINDINGS]
    rest = [finding for finding in findings if finding.key not in keys]
    return [_with_other_times(finding, rest) for finding in chosen if finding.key in keys]


def _is_rare(finding: Finding) -> bool:
    """Tell whether it recurs only in the longer record, and so must not push aside what marks this period."""
    return finding.factor is not None and len(finding.days) < LEAST_DAYS


def _subject(finding: Finding) -> _FindingSubject:
    return _FindingSubject.CHANGE if finding.urgency is Urgency.GOOD else _SUBJECTS[finding.key]


def _with_other_times(finding: Finding, findings: Sequence[Finding]) -> Finding:
    other_keys = {other.key for other in findings} - {finding.key}
    for sentence, names in _ALSO:
        if finding.key in names and (others := [name for key, name in names.items() if key in other_keys]):
            return replace(finding, pattern=f"{finding.pattern} {sentence.format(listed(others))}")
    return finding
