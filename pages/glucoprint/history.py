"""The glucoprint page's view of a whole record: the timeline with its changes, and the matrix."""

from functools import partial

import numpy as np
from dash import Input, State, hooks, html
from dash.development.base_component import Component

from ...analytics.errors import NotEnoughDataError
from ...analytics.glucoprint.changes import LEAST_STRETCH_DAYS, can_find_changes
from ...analytics.glucoprint.differences import telling
from ...analytics.glucoprint.history import ChangePoint, History
from ...analytics.glucoprint.population import VERDICT_FROM, similarity
from ...analytics.period import Period
from ...analytics.wording import count, day_text, days_text
from ...components.glucoprint.history import matrix_chart, timeline_chart, windows_table
from ...components.ui.layout import Content, card, columns, folded, row, step
from ...data.exports.spreadsheets import Sheet, csv_file
from ...services.glucoprint import Glucoprints
from ..common.downloads import Download, download, download_link
from ..common.view import View, href

RESEARCH_PARAMS = ("research", "shuffle", "noise", "smoothing")
_PARAMS = ("with", "with_from", "with_to", "window", *RESEARCH_PARAMS)
_TOO_FEW_WINDOWS = "Comparing a record with itself takes two windows of three days, each with 70% of its readings."


def page_link(view: View, **params: object) -> str:
    """Return the address of this page with `params` changed."""
    return view.link("/glucoprint", **{name: view.address.params.get(name) for name in _PARAMS} | params)


def pair_link(view: View, first: Period, second: Period) -> str:
    days = {"with_from": first.first, "with_to": first.last, "from": second.first, "to": second.last}
    return href("/glucoprint", person=view.person.id, window=view.address.params.get("window"), **days)


def history_cards(view: View) -> list[Content]:
    prints = Glucoprints(view.workspace, view.record)
    if not (history := _history(view)):
        return [card("Over time", html.P(_TOO_FEW_WINDOWS))]
    changes, link, length = prints.changes(), partial(pair_link, view), history.windows[0].days
    excluded = view.excluded_text(view.full_period)
    pairs = history.log_ratios[np.triu_indices(len(history.windows), 1)]
    alike, unlike = (int((side * pairs >= VERDICT_FROM).sum()) for side in (1, -1))
    lengths = (step(f"{n} days", page_link(view, window=n), current=n == length) for n in prints.window_lengths()[0])
    here = href("/glucoprint", person=view.person.id, window=view.address.params.get("window"))
    return [
        columns(
            card(
                "Likeness to the baseline, over time",
                timeline_chart(history, changes, link, narrow=view.narrow),
                _changes_list(view, changes) if changes else html.P(_no_changes_text(prints)),
                caption=f"Each point is a window of {length} days. The baseline is "
                f"{days_text(history.baseline.first, history.baseline.last)}. A mark is where the days before and "
                f"after differ beyond chance; a person can change and still be recognisable. {excluded}",
            ),
            card(
                "Every window against every other",
                matrix_chart(history, here, narrow=view.narrow),
                html.P(
                    f"{count(len(pairs), 'pair')}: {alike:,} alike, {len(pairs) - alike - unlike:,} unclear and "
                    f"{unlike:,} unlike. Choose a square to compare that pair."
                ),
                folded("Advanced", row(html.Span("Window length"), *lengths), is_open="window" in view.address.params),
                caption=excluded,
            ),
            className="halves",
        ),
        folded(
            "The numbers behind the timeline and the matrix",
            windows_table(history, link),
            row(download_link(view, "similarity", "The whole matrix as CSV", window=length)),
            className="card",
        ),
    ]


def _history(view: View) -> History | None:
    prints = Glucoprints(view.workspace, view.record)
    offered, best = prints.window_lengths()
    length = next((days for days in offered if str(days) == view.address.params.get("window")), best)
    return prints.history(length) if length else None


def _no_changes_text(prints: Glucoprints) -> str:
    if can_find_changes(prints.days()):
        return "No lasting change was found."
    return f"Looking for a lasting change takes {2 * LEAST_STRETCH_DAYS} days with most of their readings."


def _changes_list(view: View, changes: list[ChangePoint]) -> Component:
    items = []
    for change in changes:
        sentences = [difference.sentence(view.unit) for difference in telling(change.differences)]
        description = " ".join(sentences) or "The shape of the day shifted, though no one measure stands out."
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
