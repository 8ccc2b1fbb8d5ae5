"""A day's summary: what went well, and each event and low in words."""

from dash import html
from dash.development.base_component import Component

from ...analytics.findings.daily import DaySummary, Story
from ...analytics.findings.finding import Urgency
from .. import theme
from ..ui.layout import stack
from .codes import code_style


def day_stories(summary: DaySummary) -> Component:
    went_well = summary.went_well and html.P([html.B("What went well: "), " ".join(summary.went_well)])
    stories = [html.Div([_chip(story), html.P(story.text)], className="story") for story in summary.stories]
    return stack(went_well, *stories, not stories and html.P("There was no marked rise and no low episode."))


def _chip(story: Story) -> Component:
    if story.severity is not None:
        return html.Span(story.label, className="chip", style=code_style(story.label, story.severity))
    if story.urgency is Urgency.HIGH:
        return html.Span(story.label, className="chip", style={"background": theme.HIGH, "color": theme.ON_HIGH})
    very_low = story.urgency is Urgency.VERY_LOW
    label = f"{theme.low_symbol(very_low=very_low)} {story.label}"
    return html.Span(label, className="chip", style=theme.low_style(very_low=very_low))
