"""The findings of a period, side by side."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from ...analytics.findings.finding import Finding
from ...analytics.wording import count
from .. import theme
from ..ui.layout import Content, LinkMaker

_ABOUT_NIGHTS = ("night_lows", "night_highs", "night_rises", "dawn_rise")


def finding_cards(findings: Sequence[Finding], link: LinkMaker) -> Component:
    return html.Div([_finding(finding, link) for finding in findings], className="finding-list")


def _finding(finding: Finding, link: LinkMaker) -> Component:
    see_days = html.A(_link_text(finding), href=link("/overlay", finding=finding.key))
    text: list[Content] = [html.B(finding.comparison.sentence), " "] if finding.comparison else []
    return html.Div(
        [html.H2(finding.title), html.P([*text, finding.pattern]), see_days],
        className="finding",
        style={"--mark": theme.URGENCY[finding.urgency]},
    )


def _link_text(finding: Finding) -> str:
    if finding.comparison:
        return "See the evidence"
    noun = "night" if finding.key in _ABOUT_NIGHTS else "day"
    return f"See this {noun}" if len(finding.days) == 1 else f"See these {count(len(finding.days), noun)}"
