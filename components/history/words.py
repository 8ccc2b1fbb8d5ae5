"""The names of markers and of a record's details, and the sentences about them."""

from collections.abc import Sequence

from ...analytics.history import DiabetesType, Marker, MarkerKind, Treatment
from ...analytics.weekly_ranges import RecordWeek
from ...analytics.wording import count, days_text, percent

ENTERED_KINDS = {MarkerKind.VISIT: "Visit", MarkerKind.TREATMENT: "Treatment change", MarkerKind.NOTE: "Note"}
KINDS = ENTERED_KINDS | {
    MarkerKind.PUMP_SETTINGS: "Pump settings",
    MarkerKind.SENSOR: "Sensor type",
    MarkerKind.PATTERN: "Lasting change",
}
DIABETES_TYPES = {
    DiabetesType.TYPE_1: "Type 1",
    DiabetesType.TYPE_2: "Type 2",
    DiabetesType.GESTATIONAL: "Gestational",
    DiabetesType.OTHER: "Another type",
    DiabetesType.NONE: "No diabetes",
}
THERAPIES = {
    Treatment.AUTOMATED_PUMP: "Automated pump",
    Treatment.PUMP: "Pump",
    Treatment.INJECTIONS: "Daily injections",
    Treatment.BASAL_INSULIN: "Basal insulin only",
    Treatment.OTHER_MEDICINES: "Other medicines",
    Treatment.LIFESTYLE: "Diet and exercise",
}


def lead(weeks: Sequence[RecordWeek]) -> str:
    if not weeks:
        return "This record has no readings to show week by week. Visits and notes can still be added."
    shares_pct = [week.ranges.in_range_pct for week in weeks if not week.is_limited]
    latest = weeks[-1]
    share, days = percent(latest.ranges.in_range_pct), days_text(latest.period.first, latest.period.last)
    if latest.is_limited:
        opening = f"Time in range was {share} in the latest week ({days}), which has limited data."
    else:
        opening = f"Time in range was {share} in the latest week ({days})."
    if len(shares_pct) < 2:
        return opening
    lowest, highest, measured = percent(min(shares_pct)), percent(max(shares_pct)), count(len(shares_pct), "week")
    if lowest == highest:
        return f"{opening} It was {lowest} in all {measured} with enough readings."
    return f"{opening} Over {measured} with enough readings, it ran from {lowest} to {highest}."


def week_text(week: RecordWeek) -> str:
    days = days_text(week.period.first, week.period.last)
    text = f"{days}: {percent(week.ranges.in_range_pct)} in range, {percent(week.ranges.below_pct)} below."
    return f"{text} Limited data: {percent(week.wear_pct)} sensor wear." if week.is_limited else text


def origin_text(marker: Marker, *, for_staff: bool) -> str:
    """Say where a marker comes from, which days its note is about, and whether the patient can read it."""
    if marker.kind not in ENTERED_KINDS:
        return "Found in the data."
    sentences = []
    if marker.by_patient:
        sentences.append("Added by the patient." if for_staff else "")
    elif marker.author:
        sentences.append(f"Written by {marker.author}.")
    if marker.period:
        sentences.append(f"Readings reviewed: {days_text(marker.period.first, marker.period.last)}.")
    if for_staff and not marker.by_patient:
        sentences.append("Shared with the patient." if marker.shared else "Not shared with the patient.")
    return " ".join(filter(None, sentences))
