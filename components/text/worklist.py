"""The worklist's words: flags, reasons, reviews, and the message that staff can send to a patient."""

from datetime import date, timedelta

from ...analytics.metrics.episodes import low_episodes
from ...analytics.report import Report
from ...analytics.targets import VERY_LOW
from ...analytics.triage import Summary, TriageFlag
from ...analytics.units import Unit
from ...analytics.wording import count, day_text, days_text, moment_text
from ...analytics.worklist import Reason, ReasonKind, Review
from .ranges import share_text
from .report import shortfall

FLAG_NAMES = {
    TriageFlag.VERY_LOW: "Very low",
    TriageFlag.LOW: "Low",
    TriageFlag.LARGE_DROP: "Large drop",
    TriageFlag.VERY_HIGH: "Very high",
    TriageFlag.HIGH: "High",
    TriageFlag.LOW_WEAR: "Low wear",
    TriageFlag.UNDER_GOAL: "Under goal",
}
DAMAGED_REASON = "Part of this record cannot be read, so it was not checked. Open it to see why."
NOT_LIVE = "Nobody watches this list live, and it raises no alarm."
_FLAG_REASONS = {
    TriageFlag.VERY_LOW: "Too much time very low.",
    TriageFlag.LOW: "Too much time below range.",
    TriageFlag.LARGE_DROP: "Time in range fell sharply.",
    TriageFlag.VERY_HIGH: "Too much time very high.",
    TriageFlag.HIGH: "Too much time above range.",
    TriageFlag.LOW_WEAR: "The sensor was worn too little.",
    TriageFlag.UNDER_GOAL: "Time in range is under the goal.",
}


def reason_text(reason: Reason | None, summary: Summary | None, review: Review | None, unit: Unit) -> str:
    if reason is None:
        return "Nothing new."
    if reason.lows:
        limit, when = VERY_LOW.text(unit), moment_text(reason.lows[-1].start)
        if len(reason.lows) == 1:
            return f"A new low under {limit} on {when}."
        return f"{len(reason.lows)} new lows under {limit}, the last on {when}."
    if reason.kind is ReasonKind.STANDING_LOW:
        return "Still too much time low since the review."
    if reason.flag is not None:
        return _FLAG_REASONS[reason.flag]
    if reason.kind is ReasonKind.LOOK_AGAIN and review and review.look_again:
        return f"Due for another look since {day_text(review.look_again)}."
    if reason.kind is ReasonKind.NO_RECENT_DATA:
        return f"No readings since {day_text(summary.last.date(), year=True)}." if summary else "No readings yet."
    return "Not reviewed yet."


def review_text(review: Review, today: date) -> str:
    day = day_text(review.day, year=review.day.year != today.year)
    reviewed = f"Reviewed on {day} by {review.reviewer_name}." if review.reviewer_name else f"Reviewed on {day}."
    if not review.look_again:
        return reviewed
    return f"{reviewed} Look again on {day_text(review.look_again, year=review.look_again.year != today.year)}."


def patient_message(report: Report) -> str:
    """Draft a message about a period. It says what was seen and asks about it, and never advises on treatment."""
    period, unit = report.period, report.unit
    very_lows = [low for low in low_episodes(report.analysis.grid, VERY_LOW) if low.span.touches(period.span)]
    seen = [
        f"We have looked at your glucose readings for {days_text(period.first, period.last)}.",
        f"You were in your target range {share_text(report.ranges.in_range_pct)} of the time.",
    ]
    if shortfall(report):
        seen.append("We have readings for only a limited time, so this may not be the whole picture.")
    if very_lows:
        times = "once" if len(very_lows) == 1 else count(len(very_lows), "time")
        seen.append(f"Your glucose was very low {times}: under {VERY_LOW.text(unit)} for 15 minutes or more.")
    if report.top_findings:
        seen.append(f"What stood out most: {report.top_findings[0].title}.")
    if report.lows:
        question = "Did you notice going low, and do you remember what was happening then? Please get in touch with us."
    elif report.top_findings:
        question = "Does that match what you have noticed? Let us know if you would like to talk it through."
    else:
        question = "Let us know if there is anything that you would like to talk through."
    closing = (
        "We do not watch your readings as they come in. If you feel unwell, or a low does not come back up, "
        "follow your care plan and get urgent help."
    )
    return "\n\n".join(["Hello,", " ".join(seen), question, closing])


def rough_duration(length: timedelta) -> str:
    """Say how far off a moment is. Unlike a time of day, that reads the same in every time zone."""
    if length < timedelta(hours=1):
        return count(max(1, length // timedelta(minutes=1)), "minute")
    if length < timedelta(days=2):
        return count(round(length / timedelta(hours=1)), "hour")
    return count(round(length / timedelta(days=1)), "day")
