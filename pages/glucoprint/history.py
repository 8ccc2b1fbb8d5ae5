"""The Compare page's view of a whole record: the timeline with its changes, and the matrix."""

from functools import partial

import numpy as np
from dash import Input, State, hooks, html
from dash.development.base_component import Component

from ...analytics.errors import NotEnoughDataError
from ...analytics.glucoprint.changes import LEAST_STRETCH_DAYS, can_find_changes
from ...analytics.glucoprint.differences import telling
from ...analytics.glucoprint.history import ChangePoint, History
from ...analytics.glucoprint.population import VERDICT_FROM, similarity
from ...analytics.wording import count, day_text, days_text
from ...components.glucoprint.history import matrix_chart, timeline_chart, windows_table
from ...components.ui.layout import Content, card, columns, folded, quiet, row, step
from ...data.exports.spreadsheets import Sheet, csv_file
from ...services.glucoprint import Glucoprints
from ..common.downloads import Download, download, download_link
from ..common.view import View, href
from .links import Tab, page_link, pair_link

_TOO_FEW_WINDOWS = "Showing change over time takes two stretches of three days, each with 70% of its readings."


def history_cards(view: View) -> list[Content]:
    prints = Glucoprints(view.workspace, view.record)
    if not (history := _history(view)):
        return [card("Over time", html.P(_TOO_FEW_WINDOWS))]
    changes, link, length = prints.changes(), partial(pair_link, view), history.windows[0].days
    excluded = view.excluded_text(view.full_period)
    pairs = history.log_ratios[np.triu_indices(len(history.windows), 1)]
    alike, unlike = (int((side * pairs >= VERDICT_FROM).sum()) for side in (1, -1))
    lengths = (
        step(f"{n} days", page_link(view, show=Tab.HISTORY, window=n), current=n == length)
        for n in prints.window_lengths()[0]
    )
    here = href("/glucoprint", person=view.person.id, window=view.address.params.get("window"))
    return [
        columns(
            card(
                "Compared with the start of the record",
                timeline_chart(history, changes, link, narrow=view.narrow),
                _changes_list(view, changes) if changes else None,
                caption=f"Each dot compares {length} days with the start, "
                f"{days_text(history.baseline.first, history.baseline.last)}. {excluded}",
            ),
            card(
                f"Every {length} days against every other",
                matrix_chart(history, here, narrow=view.narrow),
                html.P(
                    f"{count(len(pairs), 'pair')}: {alike:,} alike, {len(pairs) - alike - unlike:,} partly alike and "
                    f"{unlike:,} different. The shades of “alike” are set by this record's own range. "
                    "Choose a square to compare its two periods."
                ),
                row(html.Span("Length"), *lengths),
                caption=excluded,
            ),
            className="halves",
        ),
        folded(
            "The numbers behind both charts",
            windows_table(history, link),
            quiet("Likeness runs from −15 to +15. Between −1.1 and +1.1, two periods are partly alike."),
            row(download_link(view, "similarity", "Download every pair (CSV)", window=length)),
            className="card",
        ),
    ]


def _history(view: View) -> History | None:
    prints = Glucoprints(view.workspace, view.record)
    offered, best = prints.window_lengths()
    length = next((days for days in offered if str(days) == view.address.params.get("window")), best)
    return prints.history(length) if length else None


def change_sentence(view: View) -> str:
    prints = Glucoprints(view.workspace, view.record)
    if changes := prints.changes():
        return f"The latest lasting change in glucose was around {day_text(changes[-1].day, year=True)}."
    if can_find_changes(prints.days()):
        return "No lasting change was found in the level or the daily pattern of glucose."
    return f"There are too few days to look for a lasting change: it takes {2 * LEAST_STRETCH_DAYS} nearly full ones."


def _changes_list(view: View, changes: list[ChangePoint]) -> Component:
    items = []
    for change in changes:
        sentences = [difference.sentence(view.unit) for difference in telling(change.differences)]
        description = " ".join(sentences) or "The shape of the day changed, but no single measure stands out."
        link = html.A("Compare before and after", href=pair_link(view, change.before, change.after))
        items.append(html.Li([html.B(f"Around {day_text(change.day, year=True)}. "), f"{description} ", link]))
    return html.Ol(items, className="changes")


@download("similarity")
def similarity_matrix(view: View) -> Download:
    if not (history := _history(view)):
        raise NotEnoughDataError(_TOO_FEW_WINDOWS)
    sheet: Sheet = {
        "first_day": [window.first for window in history.windows],
        "last_day": [window.last for window in history.windows],
    }
    scores = {"baseline": history.with_baseline} | dict(
        zip(map(str, sheet["first_day"]), history.log_ratios.T, strict=True)
    )
    for name, ratios in scores.items():
        sheet[name] = [None if np.isnan(value) else value for value in similarity(ratios).round(4).tolist()]
    return Download(f"{view.person.name[:60]} similarity.csv", "text/csv", csv_file(sheet))


hooks.clientside_callback(
    """(clicked, figure) => {
        if (!clicked) return;
        const {link, windows} = figure.layout.meta, {x, y} = clicked.points[0];
        const [a, b] = [x, y].map(name => figure.data[0].x.indexOf(name)).sort((a, b) => a - b).map(at => windows[at]);
        if (a !== b) glucoscope.go(`${link}&with_from=${a[0]}&with_to=${a[1]}&from=${b[0]}&to=${b[1]}`);
    }""",
    Input("matrix", "clickData"),
    State("matrix", "figure"),
    prevent_initial_call=True,
)

hooks.clientside_callback(
    "clicked => { if (clicked) glucoscope.go(clicked.annotation.name); }",
    Input("timeline", "clickAnnotationData"),
    prevent_initial_call=True,
)
