"""The card on the two glucoprints: how alike the patterns are, and in what they differ."""

from dash import html
from dash.development.base_component import Component

from ...analytics.glucoprint.comparison import Comparison, Portrait
from ...components.glucoprint.comparison import differences_table, ridges_chart, ridges_table
from ...components.glucoprint.likeness import differences_sentence
from ...components.ui.layout import Content, card, columns, folded, quiet, stack
from ..common.view import View
from .pair import Side

TITLE = "The glucoprint: how alike are the patterns?"
_MOST_DIFFERENCES = 4


def likeness_card(
    view: View, a: Side, b: Side, portraits: tuple[Portrait, Portrait], comparison: Comparison, *opening: Content
) -> Component:
    unit, names, ridges = view.unit, (a.name, b.name), [portrait.ridges for portrait in portraits]
    standing_out = [difference for difference in comparison.differences if difference.unusual]
    # In one record the table of changes judges the levels, by this person's own days and targets.
    unusual = [difference for difference in standing_out if a.view is not b.view or not difference.is_level]
    introduction = differences_sentence(comparison.verdict, unusual, levels_differ=len(unusual) < len(standing_out))
    return card(
        TITLE,
        columns(
            stack(
                *opening,
                introduction and html.P(introduction),
                unusual and differences_table(unusual[:_MOST_DIFFERENCES], names, unit),
                unusual
                and quiet("One person stays within the tick 19 times in 20. Night is 00:00–07:00, day 08:00–24:00."),
                quiet(
                    "In the glucoprint, a day runs round the clock. The rings bulge where glucose is higher, varies "
                    f"more, rises faster or falls faster. {a.name} is dashed and {b.name} is solid."
                ),
            ),
            ridges_chart(ridges, narrow=view.narrow),
            className="halves",
        ),
        folded(
            f"The glucoprints in numbers ({unit.value})",
            ridges_table(ridges, names, unit),
            quiet(f"Rising and falling are in {unit.value} an hour."),
        ),
    )
