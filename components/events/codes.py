"""How an event's code looks, and the key to it."""

from dash import html
from dash.development.base_component import Component

from ...analytics.findings.own_range import WORSE_THAN_CODE, is_stricter
from ...analytics.targets import HIGH, LOW, VERY_HIGH, VERY_LOW, Targets
from ...analytics.units import Unit
from .. import theme
from ..ui.layout import quiet, stack


def has_low(code: str) -> bool:
    return not {"L", "VL"}.isdisjoint(code.split("-"))


def code_style(code: str, severity: int) -> dict[str, str]:
    """Severity rates the high alone, so a code that begins or ends low takes the colour of a low."""
    return theme.low_style(very_low="VL" in code.split("-")) if has_low(code) else theme.severity_style(severity)


def own_range_key(targets: Targets, unit: Unit) -> str:
    """Explain the mark beside a code, for a person whose events can have it."""
    if not is_stricter(targets):
        return ""
    return (
        f"{WORSE_THAN_CODE} marks an event that is worse than its code says: its colour and rank go by time over "
        f"{targets.high.text(unit)}, the top of the target range."
    )


def levels_key(unit: Unit) -> str:
    very_low, low, high = (limit.number(unit) for limit in (VERY_LOW, LOW, HIGH))
    return f"VL under {very_low} · L under {low} · N {low}–{high} · H over {high}"


def code_key(targets: Targets, unit: Unit) -> Component:
    low, high = LOW.number(unit), HIGH.number(unit)
    scale = html.Div([html.Span(step, style=theme.severity_style(step)) for step in range(10)], className="scale")
    parts = [
        html.Div([html.B("N"), "Where it began", quiet(levels_key(unit))]),
        html.Div([html.B("5"), f"Severity: time over {high} and {VERY_HIGH.number(unit)}", scale]),
        html.Div([html.B("H"), "Where it ended", quiet("The same letters. A code with L or VL is red.")]),
    ]
    own_range = (
        ""
        if (targets.low, targets.high) == (LOW, HIGH)
        else f" This person's is {targets.low.number(unit)}–{targets.high.number(unit)}."
    )
    return stack(
        html.H3("Reading a code such as N-5-H"),
        html.Div(parts, className="key"),
        quiet(f"Codes always use {low}–{HIGH.text(unit)}, whatever the target range.{own_range}"),
        quiet(own_range_key(targets, unit)),
    )
