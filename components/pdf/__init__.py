"""The PDF report. Only this module may be imported as the app starts: the others load Matplotlib."""

PAPERS = {"a4": (595.28, 841.89), "letter": (612.0, 792.0)}  # In points.
PARTS = {
    "findings": "All findings, the deepest lows and the biggest highs",
    "comparison": "Comparison with the period before",
    "days": "Every day of the period",
}
