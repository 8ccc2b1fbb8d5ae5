"""The Overview page. Its first screen holds the sentence, the findings, time in ranges, key metrics and the AGP."""

from dash import html
from dash.development.base_component import Component

from ..analytics.errors import NotEnoughDataError
from ..analytics.metrics.profile import glucose_profile
from ..analytics.metrics.wear import covers_a_day
from ..analytics.report import Report
from ..analytics.wording import count, days_text, duration, moment_text
from ..components.events.table import low_href
from ..components.glucose.agp import profile_chart, profile_key, profile_table
from ..components.glucose.daily_strips import daily_strips
from ..components.glucose.finding_cards import finding_cards
from ..components.glucose.metric_tables import episode_counts, further_metrics, key_metrics, range_comparison
from ..components.glucose.range_bar import range_bar
from ..components.text.change import short_verdict
from ..components.text.metrics import EXPLANATIONS, wear_text
from ..components.text.report import (
    compared_text,
    days_left_out,
    excluded_text,
    lead,
    lows_shown_text,
    no_findings,
    shortfall,
)
from ..components.text.therapy import insulin_line
from ..components.ui.icons import icon
from ..components.ui.layout import (
    Content,
    answer,
    columns,
    folded,
    notice,
    present,
    quiet,
    row,
    stack,
    step,
    table,
)
from ..services.imports.record_zip import whole_record_id
from .common.downloads import download_link
from .common.reading_choices import confirmed_dates_note, left_out_headlines
from .common.report import report_of
from .common.summary import copy_button, summary_of
from .common.view import View, link_before
from .panels.chart_note import chart_note
from .panels.import_list import fresh_notes
from .panels.pregnancy import pregnancy_card
from .panels.reread import MAY_BE_MISREAD, misread_offers
from .panels.review import review_panel

_FIRST_STRIPS, _MAX_STRIPS = 14, 90
_MAX_LOWS = 6


def layout(view: View) -> list[Content]:
    report = report_of(view)
    if not len(report.readings):
        return [
            answer(view.person.name, "Every reading of this period is excluded."),
            view.exclusion_notice(),
            review_panel(view),
        ]
    actions = [download_link(view, "pdf", "Download PDF", primary=True), copy_button(summary_of(view, report))]
    profile, profile_numbers = _profile(view, report)
    comparison, leads_with_comparison = _comparison(view, report), view.period_choice in ("visit", "around")
    return [
        *fresh_notes(view),
        _whole_record_note(view),
        html.P(view.period_text, className="quiet overview-dates"),
        answer(view.person.name, _lead(view, report), *([] if view.narrow else actions)),
        leads_with_comparison and comparison,
        _cautions(view, report),
        pregnancy_card(view),
        html.Div([_figures(view, report), _findings(view, report), profile], className="overview"),
        not leads_with_comparison and comparison,
        _doubts(view),
        review_panel(view, report),
        _insulin(view, report),
        chart_note(view),
        view.narrow and row(*actions),
        _strips(view, report),
        _card(report, "episodes", columns(_lows(view, report), _episodes(report), className="halves")),
        html.Div(present([_more_metrics(report), profile_numbers, _explanations()]), className="card folds"),
        confirmed_dates_note(view.analysis, view.person.id),
    ]


def _lead(view: View, report: Report) -> Content:
    """Link the sentence on very low readings to the deepest low, which opens with what came before it."""
    opening, *very_low = lead(report)
    if very_low and (lows := report.lows) and lows[0].very_low:
        return [f"{opening} ", html.A(very_low[0], href=low_href(lows[0], view.link), title="Open the deepest low")]
    return " ".join([opening, *very_low])


def _comparison(view: View, report: Report) -> Component | None:
    """Name the earlier period, and give the verdict. It is on whole days, so it is left out under a filter."""
    if report.time_filter.is_on or not report.change:
        return quiet(compared_text(report))
    verdict = html.B(short_verdict(report.change, report.unit))
    link = html.A("See what changed", href=view.link("/glucoprint"))
    return html.P([f"{compared_text(report)} ", verdict, " ", link], className="overview-comparison")


def _insulin(view: View, report: Report) -> Component | None:
    if report.time_filter.is_on or not (line := insulin_line(report.therapy)):
        return None
    return html.P([f"{line} ", html.A("Meals and insulin", href=view.link("/meals"))], className="overview-insulin")


def _whole_record_note(view: View) -> Component | None:
    texts = {
        "imported": f"The whole record of {view.person.name} was imported, with its files, corrections and settings.",
        "repeated": "This record was here already, so nothing changed.",
    }
    for key, text in texts.items():
        if whole_record_id(view.person.id) in view.address.params.get(key, "").split(","):
            return notice(html.P([f"{text} ", html.A("See its files", href=view.link("/record"))]))
    return None


def _cautions(view: View, report: Report) -> Component | None:
    """Name on one line whatever limits the figures. The line opens to the reasons, and to what can be done."""
    limited, left_out = shortfall(report), view.exclusion_notice()
    misread = misread_offers(view)
    if not (limited or misread) and left_out is None:
        return None
    days, wear = count(report.days_with_readings, "day"), wear_text(report.metrics.active_pct)
    headlines = [
        MAY_BE_MISREAD if misread else "",
        limited and f"Limited data: {days}, {wear} sensor wear.",
        *left_out_headlines(view.analysis, report.period),
        excluded_text(report),
    ]
    headline = " ".join(filter(None, headlines)) or "The latest readings were excluded by hand."
    is_warning = misread or limited or view.analysis.dates.in_future or view.analysis.strays_outside(report.period)
    return folded(
        [icon("triangle-alert" if is_warning else "info"), html.Span(headline, role="status"), html.U("Details")],
        *misread,
        limited and html.P([limited, *_whole_record_hint(view)]),
        left_out,
        className="notice cautions warning" if is_warning else "notice cautions",
    )


def _whole_record_hint(view: View) -> list[Content]:
    if view.period.first <= view.full_period.first and view.full_period.last <= view.period.last:
        return []
    everything = html.A("Show all data", href=view.link_to_all_data("/overview"))
    return [f" The whole record covers {days_text(view.full_period.first, view.full_period.last)}. ", everything]


def _card(report: Report, class_name: str, *parts: Content) -> Component:
    """Make a card that says if readings were excluded from its figures."""
    return html.Section(present([*parts, quiet(excluded_text(report))]), className=f"card stack {class_name}")


def _titled(title: str, aside: Content) -> Component:
    return row(html.H2(title), quiet(aside), className="apart")


def _figures(view: View, report: Report) -> Component:
    targets, unit = report.targets, report.unit
    before = report.before.ranges if len(report.before.readings) else None
    change_targets = html.A(f"Targets: {targets.label.lower()}", href=view.link("/record"))
    return _card(
        report,
        "figures",
        _titled(f"Time in ranges ({unit.value})", [change_targets]),
        range_bar(report.ranges, targets, unit, judged=covers_a_day(report.readings), before=before),
        html.H2("Key metrics", className="visually-hidden"),
        key_metrics(report.metrics, report.metrics_before, targets, unit, filtered=report.time_filter.is_on),
    )


def _findings(view: View, report: Report) -> Component:
    if report.findings:
        return _card(report.whole, "findings", finding_cards(report.top_findings, view.link))
    title, explanation = no_findings(report.whole)
    return html.P([html.B(f"{title}. "), explanation], className="quiet no-findings")


def _profile(view: View, report: Report) -> tuple[Component, Component | None]:
    """Return the AGP's card, and its numbers as a folded table."""
    title = _titled("A typical day", f"Ambulatory glucose profile ({report.unit.value})")
    try:
        curves_mgdl = glucose_profile(report.readings)
    except NotEnoughDataError as error:
        reason = html.P([f"{error} ", html.A("See the trace", href=view.link("/events"))])
        return _card(report, "profile", title, reason), None
    picture = [title, profile_chart(curves_mgdl, report.targets, report.unit, narrow=view.narrow), profile_key()]
    return _card(report, "profile", *picture), profile_table(curves_mgdl, report.unit)


def _strips(view: View, report: Report) -> Component:
    first, most = report.days_to_show(_FIRST_STRIPS), report.days_to_show(_MAX_STRIPS)
    show_most = view.address.params.get("strips") == "all"
    shown = most if show_most else first
    if show_most:
        toggle = step("Show fewer days", view.link("/overview"))
    else:
        toggle = step(f"Show {count(len(most), 'day')}", view.link("/overview", strips="all"))
    return _card(
        report,
        "days",
        html.H2("Day by day"),
        daily_strips(report, shown, view.link),
        row(
            quiet(f"{days_left_out(report, shown)} ▼ went low, ▼▼ very low. Choose a day to open it."),
            len(most) > len(first) and toggle,
            className="apart",
        ),
    )


def _lows(view: View, report: Report) -> Component:
    title = html.H2("Deepest lows")
    lows, limit = report.lows, report.targets.low.text(report.unit)
    if not lows:
        never = f"Glucose was never under {limit} for 15 minutes."
        if report.time_filter.is_on:
            never = f"On the chosen days and hours, glucose was never under {limit} for 15 minutes."
        return stack(title, html.P(never))
    rows = [
        (
            html.A(
                moment_text(low.span.start, weekday=view.analysis.real_dates and not view.narrow),
                href=low_href(low, view.link),
            ),
            low.lowest_text(report.unit),
            duration(low.minutes),
            html.A("Replay", href=link_before(view, low.span.start)),
        )
        for low in lows[:_MAX_LOWS]
    ]
    header = ("Began", "Lowest", "Lasted") if view.narrow else ("Began", "Lowest", "Lasted", "Forecast")
    return stack(
        title,
        table(header, [cells[: len(header)] for cells in rows], wrap=False),
        quiet(lows_shown_text(len(rows), len(lows), limit)),
    )


def _doubts(view: View) -> Component | None:
    if not (doubts := sum(doubt.span.touches(view.period.span) for doubt in view.analysis.suspect_spans)):
        return None
    review = html.A("Review", href=view.link("/events", show="doubtful"))
    return quiet([f"The sensor may have been wrong {count(doubts, 'time')}. Those readings are counted. ", review])


def _episodes(report: Report) -> Component:
    return stack(
        html.H2("Episodes of 15 minutes or more"),
        episode_counts(report.metrics, report.metrics_before, report.unit),
    )


def _more_metrics(report: Report) -> Component:
    return folded(
        "More metrics",
        len(report.before.readings) and range_comparison(report.ranges, report.before.ranges),
        further_metrics(report.metrics, report.metrics_before, report.unit, filtered=report.time_filter.is_on),
        quiet(compared_text(report)),
    )


def _explanations() -> Component:
    return folded(
        "What the figures mean", *(html.P([html.B(f"{term}. "), text]) for term, text in EXPLANATIONS.items())
    )
