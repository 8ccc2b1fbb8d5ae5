"""Notices about stray dates and sensors worn together, with the buttons that settle them."""

from collections.abc import Callable
from datetime import date

from dash import html
from dash.development.base_component import Component

from ...analytics.analysis import Analysis
from ...analytics.period import Period
from ...analytics.reading_notes import future_text, overlap_text, strays_text
from ...analytics.wording import count, days_text
from ...components.ui.forms import form
from ...components.ui.layout import Content, notice, quiet, row
from ...server.authentication import current_workspace
from ...services import reading_choices
from .actions import Fields, action, navigate

_MAX_STRAYS_SHOWN = 3


def left_out_headlines(analysis: Analysis, period: Period) -> list[str]:
    """Return a few words for each thing that `dates_notice` and `sensors_notice` explain."""
    headlines = []
    if strays := sum(stray.readings for stray in analysis.strays_outside(period)):
        headlines.append(f"{count(strays, 'reading')} set aside: the date looks wrong.")
    if analysis.dates.in_future:
        headlines.append("The dates run into the future.")
    if any(overlap_text(overlap, period) for overlap in analysis.overlaps):
        headlines.append("Two sensors were worn together.")
    return headlines


def dates_notice(analysis: Analysis, person_id: str, period: Period, link: Callable[..., str]) -> Component | None:
    strays, extent = analysis.strays_outside(period), analysis.dates.extent
    lines: list[Content] = []
    for stray in strays[-_MAX_STRAYS_SHOWN:]:
        look = html.A("See the trace", href=link("/events", **{"from": stray.days.first, "to": stray.days.last}))
        text = html.P([f"{strays_text([stray])} The device's clock may have been wrong. ", look])
        lines.append(row(text, _confirm_form(person_id, stray.days.first), className="apart"))
    if earlier := strays[:-_MAX_STRAYS_SHOWN]:
        lines.append(html.P(strays_text(earlier)))
    if extent and analysis.dates.in_future:
        text = html.P(f"{future_text(extent)} If the day and month were swapped, read the file again under Record.")
        lines.append(row(text, _confirm_form(person_id, extent.last), className="apart"))
    return notice(*lines, warning=True) if lines else None


def _confirm_form(person_id: str, day: date) -> Component:
    return form("real-dates", f"{person_id} {day}", "The dates are right")


def confirmed_dates_note(analysis: Analysis, person_id: str) -> Component | None:
    if not analysis.real_days:
        return None
    dates = ", ".join(days_text(days.first, days.last) for days in analysis.real_days)
    text = quiet(f"These unusual dates were confirmed as right: {dates}.")
    return row(text, form("question-dates", person_id, "Take that back"), className="apart")


def sensors_notice(analysis: Analysis, person_id: str, period: Period) -> Component | None:
    texts: dict[str, list[str]] = {}  # By the unused sensor, so that each has one button.
    for overlap in analysis.overlaps:
        if text := overlap_text(overlap, period):
            texts.setdefault(overlap.unused.label, []).append(text)
    lines = [
        row(
            html.P(" ".join(sentences)),
            form("use-sensor", f"{person_id} {label.encode().hex()}", "Use the other sensor"),
            className="apart",
        )
        for label, sentences in texts.items()
    ]
    return notice(*lines) if lines else None


@action("real-dates")
def confirm_dates(target: str, _: Fields) -> None:
    person_id, day = target.split()
    reading_choices.confirm_dates(current_workspace(), person_id, date.fromisoformat(day))
    navigate()


@action("question-dates")
def question_dates(person_id: str, _: Fields) -> None:
    reading_choices.question_dates(current_workspace(), person_id)
    navigate()


@action("use-sensor")
def use_sensor(target: str, _: Fields) -> None:
    person_id, label = target.split()  # In hex, since Dash cannot have every character in an id.
    reading_choices.prefer_sensor(current_workspace(), person_id, bytes.fromhex(label).decode())
    navigate()
