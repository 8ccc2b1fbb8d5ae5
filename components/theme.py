"""The clinical colours. They are for glucose alone, and always come with a word, number or symbol."""

from ..analytics.findings.finding import Urgency

INK, QUIET, LINE, ACCENT = "#1d2433", "#566074", "#e1e5ee", "#3b5bdb"

VERY_LOW, LOW, IN_RANGE, HIGH, VERY_HIGH = "#A30014", "#E51C23", "#0BAD5A", "#FFBF00", "#FF6900"

# From very low to very high.
INNER_BAND = ("#A30014", "#FF0000", "#8BCD9E", "#FFC966", "#FFB380")
OUTER_BAND = ("#A30014", "#FF8080", "#BEE1C6", "#FFE6B3", "#FFD9BF")

SEVERITY = (
    "#dfe4ec",
    "#fff3c4",
    "#ffe999",
    "#ffdd70",
    "#ffcf4d",
    "#ffbf2e",
    "#ffab1f",
    "#ff9514",
    "#ff7f0a",
    "#ff6900",
)
URGENCY = {Urgency.VERY_LOW: VERY_LOW, Urgency.LOW: LOW, Urgency.HIGH: HIGH, Urgency.GOOD: IN_RANGE}


def severity_style(severity: int) -> dict[str, str]:
    return {"background": SEVERITY[severity], "color": INK}


def low_style(*, very_low: bool) -> dict[str, str]:
    return {"background": VERY_LOW if very_low else LOW, "color": "#fff"}


def low_symbol(*, very_low: bool) -> str:
    return "▼▼" if very_low else "▼"
