"""The History page: the whole record week by week, and its visits, changes and notes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from dash import html
from dash.development.base_component import Component

from ...analytics.history import Marker, MarkerKind, last_chart_note
from ...analytics.period import Period
from ...analytics.weekly_ranges import RecordWeek, weekly_ranges
from ...analytics.wording import count, day_text, days_text
from ...components.history.markers import marker_words, symbol
from ...components.history.strip import DENSE_FROM_DAYS, strip, strip_key
from ...components.history.words import ENTERED_KINDS, KINDS, lead
from ...components.ui.layout import Content, answer, card, columns, folded, quiet, row, stack, step
from ...data.store import STAFF, Role
from ...data.store.history import may_change
from ...services import records
from ..common.view import View, href
from ..panels.chart_note import todays_visit, write_note_link
from .forms import NEW_MARKER, NEW_TREATMENT, NEW_VISIT, draft_signal, marker_form, removal_form

_FIRST_FOUND = 10  # A pump whose profile is switched daily would bury the visits.
_MARGIN = timedelta(days=21)  # The strip reaches this far beyond the readings, for a marker.


def layout(view: View) -> list[Content]:
    weeks = view.workspace.cached(view.record, "weekly ranges", lambda: weekly_ranges(view.analysis))
    found = records.found_markers(view.workspace, view.record)
    is_writing = "write" in view.address.params and view.workspace.rights.role is not Role.PATIENT
    return [
        answer(view.person.name, lead(weeks), *([] if is_writing else [_pdf_link(view), write_note_link(view)])),
        is_writing and _todays_note(view),
        view.address.params.get("marker") == NEW_TREATMENT and _new_treatment(view),
        weeks and _weeks(view, weeks, [*view.markers.values(), *found]),
        _markers(view, found, chosen=None if is_writing else view.address.params.get("marker")),
        draft_signal(),
    ]


def _pdf_link(view: View) -> Component | None:
    """Once today's note is written, lead on to the report on the days that it is about."""
    _, visit = todays_visit(view) or (None, None)
    if not visit or not (visit.assessment or visit.plan):
        return None
    if not (period := visit.period) or not period.holds(view.analysis.readings.time).any():
        return None
    days = {} if period == view.period else {"from": period.first, "to": period.last}
    return html.A("Download PDF", href=view.link("/download/pdf", **days), className="button")


def _todays_note(view: View) -> Component:
    key, visit = todays_visit(view) or (NEW_VISIT, Marker(date.today(), MarkerKind.VISIT))
    visit = replace(visit, period=view.period if view.analysis.dates.extent else None)
    editor = card("Today's assessment and plan", marker_form(view, key, visit, "Save the note"))
    if not (last := last_chart_note(list(view.markers.values()), visit.day)):
        return editor
    words = marker_words(last, for_staff=view.workspace.rights.role in STAFF)
    return columns(editor, card(f"From the visit of {day_text(last.day, year=True)}", words), className="halves")


def _new_treatment(view: View) -> Component:
    return card(
        "Did a treatment help?",
        html.P("Give the day on which it began and say what it was. The days before and after are then compared."),
        marker_form(view, NEW_TREATMENT, Marker(date.today(), MarkerKind.TREATMENT), "Save and compare"),
    )


def _weeks(view: View, weeks: Sequence[RecordWeek], markers: Sequence[Marker]) -> Component:
    years = sorted({str(week.period.last.year) for week in weeks})
    is_long = _axis(weeks, markers).days > DENSE_FROM_DAYS
    year = view.address.params.get("year") if is_long and view.address.params.get("year") in years else None
    weeks = [week for week in weeks if year in (None, str(week.period.last.year))]
    axis, goal_pct = _axis(weeks, [] if year else markers), view.person.targets.in_range_over_pct
    shown = [marker for marker in markers if marker.day in axis]
    zooms = [step(name or "All", view.link("/history", year=name), current=name == year) for name in (None, *years)]

    def overview(period: Period) -> str:
        return href("/overview", person=view.person.id, **{"from": period.first, "to": period.last})

    low, high = view.person.targets.low.number(view.unit), view.person.targets.high.text(view.unit)
    return card(
        f"Time in range ({low}–{high}), week by week",
        strip(weeks, shown, axis, goal_pct=goal_pct, link=overview, narrow=view.narrow),
        strip_key(weeks, shown, goal_pct),
        is_long and row(*zooms),
        caption=f"{days_text(axis.first, axis.last)}. Choose a week to open it. A week without readings has no bar. "
        f"{view.excluded_text(axis)}",
    )


def _axis(weeks: Sequence[RecordWeek], markers: Sequence[Marker]) -> Period:
    first, last = weeks[0].period.first, weeks[-1].period.last
    near = [marker.day for marker in markers if first - _MARGIN <= marker.day <= last + _MARGIN]
    return Period(min([first, *near]), max([last, *near]))


def _markers(view: View, found: Sequence[Marker], *, chosen: str | None) -> Component:
    shown = found if view.address.params.get("found") == "all" else found[-_FIRST_FOUND:]
    listed = [*(("", marker) for marker in shown), *view.markers.items()]
    lines = [
        _line(view, key, marker, is_chosen=bool(key) and key == chosen)
        for key, marker in sorted(listed, key=lambda pair: pair[1].day)[::-1]
    ]
    adding = marker_form(view, NEW_MARKER, Marker(date.today(), MarkerKind.VISIT), "Add")
    earlier = count(len(found) - len(shown), "earlier change")
    return card(
        "Visits, changes and notes",
        folded("Add a visit, a treatment change or a note", adding),
        stack(*lines, className="divided markers") if lines else quiet("Nothing has been added yet."),
        len(shown) < len(found) and row(step(f"Show {earlier} found in the data", view.link("/history", found="all"))),
    )


def _line(view: View, key: str, marker: Marker, *, is_chosen: bool) -> Component:
    rights, extent = view.workspace.rights, view.analysis.dates.extent
    can_change = bool(key) and marker.kind in ENTERED_KINDS and may_change(rights, marker)
    can_remove = can_change or (bool(key) and rights.role is not Role.PATIENT)
    title = html.H3([symbol(marker.kind), f"{day_text(marker.day, year=True)} · {KINDS[marker.kind]}"])
    words = marker_words(marker, for_staff=rights.role in STAFF)
    if is_chosen and can_remove:
        editor = marker_form(view, key, marker, "Save the change") if can_change else words
        return stack(title, editor, removal_form(view, key, is_open=not can_change))
    has_both_sides = extent and extent.first < marker.day <= extent.last
    around = href("/glucoprint", person=view.person.id, around=marker.day) if has_both_sides else None
    links = row(
        can_remove and step("Change" if can_change else "Remove", view.link("/history", marker=key, write=None)),
        step("Before and after", around, keep_scroll=False),
    )
    return html.Div([stack(title, words), links], className="marker")
