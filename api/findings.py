"""What recurs in a recording, and what tends to come before it."""

from datetime import date
from typing import Any

from ..analytics.findings.ranking import all_findings
from ..analytics.period import Period
from ..analytics.recording import Recording
from ..analytics.units import Unit
from .inputs import analysis_of, chosen_period, counted


def findings(
    recording: Recording, *, days: int | None = None, first_day: date | None = None, last_day: date | None = None
) -> list[dict[str, Any]]:
    """Return every finding of a recording, or of the chosen days of it, the most urgent first.

    Args:
        recording: One person's data, from `read`.
        days: How many days to use: the last ones, or those from `first_day` or up to `last_day`.
        first_day: The first day to use.
        last_day: The last day to use, which is included.

    Returns:
        Each finding's `kind`, its `text` in mg/dL, the `days` that show it, and the `factor` that tended to come before
        it, or None. An empty list means that nothing recurs.

    Raises:
        GlucoscopeError: There are no readings on those days.

    Example:
        >>> (recording,) = glucoscope.read("export.csv")
        >>> texts = [finding["text"] for finding in glucoscope.findings(recording, days=14)]
    """
    return findings_in(Unit.MGDL, recording, days=days, first_day=first_day, last_day=last_day)


def findings_in(
    unit: Unit, recording: Recording, *, days: int | None, first_day: date | None, last_day: date | None
) -> list[dict[str, Any]]:
    period = chosen_period(recording, days, first_day, last_day)
    analysis = analysis_of(counted(recording, period))
    return [
        {
            "kind": finding.key,
            "text": f"{finding.title}. {finding.evidence}",
            "days": [day.isoformat() for day in sorted(finding.days)],
            "factor": finding.factor.value if finding.factor else None,
        }
        for finding in all_findings(analysis, period or Period.covering(analysis.readings.time), unit)
    ]
