"""How alike two glucoprints are, in sentences that agree with the rest of the page."""

from collections.abc import Sequence

from ...analytics.change import Change, ChangeVerdict
from ...analytics.glucoprint.differences import Difference
from ...analytics.glucoprint.population import SimilarityVerdict

BETWEEN_RECORDS = {
    SimilarityVerdict.ALIKE: "These two records are alike, as one person's usually are.",
    SimilarityVerdict.UNCLEAR: "These two records are only partly alike.",
    SimilarityVerdict.UNLIKE: "These two records differ more than one person's usually do: this may be another person.",
}
METHODS_DISAGREE = "It is unclear whether these two records are one person's: two methods disagree."
_WITHIN_RECORD = {
    SimilarityVerdict.ALIKE: "The daily pattern is much the same.",
    SimilarityVerdict.UNCLEAR: "The daily pattern is only partly the same.",
    SimilarityVerdict.UNLIKE: "The daily pattern has changed.",
}


def pattern_sentence(verdict: SimilarityVerdict, change: Change | None) -> str:
    """Say how one person's pattern compares. The levels can change without the pattern, and the other way round."""
    if change and verdict is SimilarityVerdict.ALIKE and change.verdict is not ChangeVerdict.UNCLEAR:
        return "Although the figures moved, the daily pattern keeps its overall shape."
    if change and verdict is SimilarityVerdict.UNLIKE and change.verdict is ChangeVerdict.UNCLEAR:
        return "The daily pattern has changed, though not clearly for better or worse."
    return _WITHIN_RECORD[verdict]


def differences_sentence(verdict: SimilarityVerdict, shown: Sequence[Difference], *, levels_differ: bool) -> str:
    """Introduce the measures that stand out. `levels_differ` says that others do, of the kinds in the first table."""
    if verdict is SimilarityVerdict.ALIKE:
        return "These details differ, which can be chance:" if shown else ""
    if levels_differ:
        return "Besides the levels of glucose, it differs in:" if shown else "It differs most in the levels of glucose."
    return "It differs most in:" if shown else "The difference is spread over the shape of the day."


def second_opinion_within(verdict: SimilarityVerdict, days: str, *, fits: bool) -> str:
    """The SVM sets the later period against all the rest of the record, so its answer may differ from the pair's."""
    if fits and verdict is SimilarityVerdict.UNLIKE:
        return f"The pattern of {days} differs from the earlier period's, but is not unusual for the record as a whole."
    if fits:
        return f"The pattern of {days} is usual for this record."
    if verdict is SimilarityVerdict.ALIKE:
        return f"The pattern of {days} is like the earlier period's, but is unusual for the record as a whole."
    return f"The pattern of {days} is unusual for this record."
