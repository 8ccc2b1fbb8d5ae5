"""Insulin and carbohydrate a day, in sentences."""

from ...analytics.therapy.daily import DailyTherapy
from ...analytics.wording import count


def insulin_line(daily: DailyTherapy) -> str:
    """Return the one sentence on insulin that the overview, the note and the PDF share, or "" without a log."""
    days = count(daily.insulin_days, "logged day")
    if daily.insulin_u is not None and daily.basal_pct is not None:
        total, basal = f"{daily.insulin_u:.1f} U", round(daily.basal_pct)
        return f"Insulin averaged {total} a day over {days}: {basal}% basal, {100 - basal}% bolus."
    if daily.bolus_u is not None and daily.basal_incomplete:
        return f"Boluses averaged {daily.bolus_u:.1f} U a day over {days}; basal is incomplete."
    if daily.bolus_u is not None:
        return f"Boluses averaged {daily.bolus_u:.1f} U a day over {days}; no basal is recorded."
    if daily.basal_u is not None:
        return f"Basal insulin averaged {daily.basal_u:.1f} U a day over {days}; no bolus is recorded."
    return "Basal is incomplete, and no bolus is recorded." if daily.basal_incomplete else ""
