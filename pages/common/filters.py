"""The control that filters by weekday and hours, and the notice that a filter is on. See also `assets/filter.js`."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from ...analytics.time_filter import EVERY_DAY, NO_FILTER, TimeFilter
from ...components.text.time_filter import DAY_PRESETS, HOUR_PRESETS, WEEKDAY_NAMES, filter_label, filter_sentence
from ...components.ui.layout import Content, notice
from ...components.ui.static_html import Element, element
from ...components.ui.widgets import Markup
from .filter_params import filter_params
from .view import View


def filter_control(view: View) -> Component:
    chosen = view.time_filter
    label = f"Filter: {filter_label(chosen)}" if chosen.is_on else "Filter"
    words = element("span", filter_label(chosen) or label)
    summary = element("summary", words, className="step", title=label, **{"aria-label": label})
    days = [_days(view)] if view.analysis.real_dates else []
    submit = element("button", "Apply", type="submit", className="button")
    # The key resets the fields whenever the address changes.
    form = element("form", *days, _hours(view), submit, className="stack", key=_link(view, chosen))
    return Markup(tree=element("details", summary, form, className="filter on" if chosen.is_on else "filter"))


def filter_notice(view: View) -> Component | None:
    if not view.time_filter.is_on:
        return None
    unfiltered = " Findings, the PDF and the copied summary are not filtered. "
    text: list[Content] = [
        html.B(filter_sentence(view.time_filter)),
        unfiltered if view.address.path == "/overview" else " ",
    ]
    return notice(html.P([*text, html.A("Clear filter", href=_link(view, NO_FILTER))]))


def _link(view: View, chosen: TimeFilter) -> str:
    return view.link(view.address.path, **filter_params(chosen))


def _presets(view: View, choices: dict[str, TimeFilter]) -> Element:
    links = [
        element("a", name, href=_link(view, choice), className="step", **{"aria-current": choice == view.time_filter})
        for name, choice in choices.items()
    ]
    return element("div", *links, className="presets")


def _days(view: View) -> Element:
    chosen = view.time_filter
    presets = _presets(view, {name: replace(chosen, weekdays=weekdays) for name, weekdays in DAY_PRESETS.items()})
    boxes = [
        element(
            "label",
            element("input", type="checkbox", name="on", value=name.lower(), defaultChecked=weekday in chosen.weekdays),
            name,
        )
        for weekday, name in enumerate(WEEKDAY_NAMES)
    ]
    return element("fieldset", element("legend", "Days"), presets, element("div", *boxes, className="weekdays"))


def _hours(view: View) -> Element:
    chosen = view.time_filter
    choices = {name: replace(chosen, from_hour=first, to_hour=last) for name, (first, last) in HOUR_PRESETS.items()}
    if view.analysis.real_dates and chosen.weekdays == EVERY_DAY:
        choices["School time"] = replace(choices["School time"], weekdays=DAY_PRESETS["Weekdays"])
    menus = _hour_menu("From", range(24), chosen.from_hour), _hour_menu("To", range(1, 25), chosen.to_hour)
    fields = element("div", *menus, className="from-to")
    return element("fieldset", element("legend", "Hours"), _presets(view, choices), fields)


def _hour_menu(label: str, hours: range, chosen: int) -> Element:
    options = [element("option", f"{hour:02}:00", value=hour) for hour in hours]
    return element("label", label, element("select", *options, name=label.lower(), defaultValue=chosen))
