"""Every finding of a period, the most urgent first."""

from ..analysis import Analysis
from ..period import Period
from ..units import Unit
from .contrasts import change, weekends
from .finding import Finding, Search
from .highs import dawn_rise, lasting_highs, meal_highs
from .lows import recurring_lows, swings


def all_findings(analysis: Analysis, period: Period, unit: Unit) -> list[Finding]:
    """Return everything that recurs, by the person's own targets, lows first. An empty list is a valid result."""
    search = Search(analysis, period, unit)
    finders = (recurring_lows, swings, lasting_highs, meal_highs, dawn_rise, weekends, change)
    findings = [finding for finder in finders for finding in finder(search)]
    return sorted(findings, key=lambda finding: (finding.urgency, -finding.strength))
