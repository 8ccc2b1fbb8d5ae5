"""The design tokens: every colour in a light and a dark theme, the font, and the sizes of text and spaces.

A colour here is a CSS variable, which stylesheets, SVG, Leaflet and our charts all follow when the theme changes. The
PDF asks for its `printed` value. Red, amber and green are for glucose alone, and always come with a word or a symbol.
"""

from ..analytics.findings.finding import Urgency

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
_SIZES = {
    "font": FONT,
    "text-xs": "0.75rem",
    "text-s": "0.8125rem",
    "text-m": "0.9063rem",
    "text-l": "1.0625rem",
    "text-xl": "1.375rem",
    "space-xs": "4px",
    "space-s": "8px",
    "space-m": "12px",
    "space-l": "16px",
    "space-xl": "24px",
    "radius-s": "8px",
    "radius-l": "14px",
    "touch": "44px",  # The least size of what a finger must hit.
}
_LIGHT: dict[str, str] = {}
_DARK: dict[str, str] = {}


def _colour(name: str, light: str, dark: str | None = None) -> str:
    _LIGHT[name], _DARK[name] = light, dark or light
    return f"var(--{name})"


PAGE = _colour("page", "#f4f6fa", "#0f131a")
SURFACE = _colour("surface", "#ffffff", "#191f29")  # Cards, bars and menus.
WASH = _colour("wash", "#edf0f5", "#252d3a")  # A quiet area on a surface.
LINE = _colour("line", "#e1e5ee", "#2d3644")
OUTLINE = _colour("outline", "#c3cad7", "#4a5568")  # Of controls.
INK = _colour("ink", "#1d2433", "#e8ecf3")
QUIET = _colour("quiet", "#566074", "#a5afc1")
FAINT = _colour("faint", "#98a1b3", "#6b768a")  # Lines only: too weak for text.
ACCENT = _colour("accent", "#3b5bdb", "#91a7ff")
ON_ACCENT = _colour("on-accent", "#ffffff", "#10162b")
TINT = _colour("tint", "#edf2ff", "#222b47")
TINT_LINE = _colour("tint-line", "#bac8ff", "#3f4e85")
ACCENT_BAND = _colour("accent-band", "rgba(59,91,219,0.13)", "rgba(145,167,255,0.16)")
ACCENT_INNER_BAND = _colour("accent-inner-band", "rgba(59,91,219,0.28)", "rgba(145,167,255,0.32)")
QUIET_BAND = _colour("quiet-band", "rgba(86,96,116,0.16)", "rgba(165,175,193,0.18)")
ALERT = _colour("alert", "#862e9c", "#eebefa")  # Errors and warnings are violet, since red means a low.
ALERT_TINT = _colour("alert-tint", "#f8f0fc", "#2e2138")
ALERT_LINE = _colour("alert-line", "#e599f7", "#7d4a94")
SHADOW = _colour("shadow", "rgba(29,36,51,0.14)", "rgba(0,0,0,0.55)")
CLEAR = "rgba(0,0,0,0)"

INSULIN = _colour("insulin", "#0b6f9e", "#66c7f2")
INSULIN_TINT = _colour("insulin-tint", "rgba(11,111,158,0.18)", "rgba(102,199,242,0.22)")
AUTO_INSULIN = _colour("auto-insulin", "#6741d9", "#b197fc")  # What a pump gave by itself.
CARBS = _colour("carbs", "#7a5843", "#d9bfa9")
EXERCISE = _colour("exercise", "#a82a8a", "#f0a1dc")

VERY_LOW = _colour("very-low", "#a30014", "#b81232")
LOW = _colour("low", "#e51c23")
IN_RANGE = _colour("in-range", "#0bad5a")
HIGH = _colour("high", "#ffbf00")
VERY_HIGH = _colour("very-high", "#ff6900")
ON_LOW = _colour("on-low", "#ffffff")  # Text on the two reds.
ON_HIGH = _colour("on-high", "#1d2433")  # Text on amber and orange.
LOW_TEXT = _colour("low-text", "#a30014", "#ff9b9b")
LOW_TINT = _colour("low-tint", "rgba(229,28,35,0.07)", "rgba(255,90,90,0.14)")
IN_RANGE_TEXT = _colour("in-range-text", "#087f43", "#5fd896")
IN_RANGE_TINT = _colour("in-range-tint", "rgba(11,173,90,0.08)", "rgba(11,173,90,0.12)")


def _scale(name: str, light: str, dark: str | None = None) -> tuple[str, ...]:
    pairs = zip(light.split(), (dark or light).split(), strict=True)
    return tuple(_colour(f"{name}-{step}", *pair) for step, pair in enumerate(pairs))


# The AGP's bands, from very low to very high.
INNER_BAND = _scale("inner-band", "#a30014 #ff0000 #8bcd9e #ffc966 #ffb380", "#b81232 #e51c23 #2c8556 #b98a1c #bd6424")
OUTER_BAND = _scale("outer-band", "#a30014 #ff8080 #bee1c6 #ffe6b3 #ffd9bf", "#b81232 #93303a #204c3b #5e4d25 #5f3d27")
SEVERITY = _scale("severity", "#dfe4ec #fff3c4 #ffe999 #ffdd70 #ffcf4d #ffbf2e #ffab1f #ff9514 #ff7f0a #ff6900")
URGENCY = {Urgency.VERY_LOW: VERY_LOW, Urgency.LOW: LOW, Urgency.HIGH: HIGH, Urgency.GOOD: IN_RANGE}


def printed(colour: str) -> str:
    """Return a token's value in the light theme. Any other colour is returned as it is."""
    return _LIGHT.get(colour.removeprefix("var(--").removesuffix(")"), colour)


def stylesheet() -> str:
    """Return the tokens as CSS. `assets/theme.js` says on the root element which theme is in use."""

    def variables(values: dict[str, str]) -> str:
        return "".join(f"--{name}:{value};" for name, value in values.items())

    dark = f"color-scheme:dark;{variables(_DARK)}"
    return f':root{{{variables(_SIZES | _LIGHT)}}}:root[data-mantine-color-scheme="dark"]{{{dark}}}'


def severity_style(severity: int) -> dict[str, str]:
    return {"background": SEVERITY[severity], "color": ON_HIGH}


def low_style(*, very_low: bool) -> dict[str, str]:
    return {"background": VERY_LOW if very_low else LOW, "color": ON_LOW}


def low_symbol(*, very_low: bool) -> str:
    return "▼▼" if very_low else "▼"
