"""The building blocks of every page. Text given to them is shown as text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

from dash import html
from dash.development.base_component import Component

from .static_html import collapsed, plain

Content = Any  # A component, text, or None for nothing.


class LinkMaker(Protocol):
    """Makes the address of a page for the same person and period."""

    def __call__(self, path: str, **params: object) -> str: ...


def present(children: Iterable[Content]) -> list[Content]:
    """Drop children that are None, False or empty. Components are kept, although an empty one is falsy."""
    return [child for child in children if isinstance(child, Component) or child]


def stack(*children: Content, className: str = "", **props: Any) -> Component:
    return html.Div(present(children), className=f"stack {className}", **props)


def row(*children: Content, className: str = "") -> Component:
    return html.Div(present(children), className=f"row {className}")


def columns(*children: Content, className: str = "") -> Component:
    return html.Div(present(children), className=f"columns {className}")


def quiet(text: Content) -> Component | None:
    return html.P(text, className="quiet") if text else None


def card(title: str, *children: Content, caption: str = "", **props: Any) -> Component:
    return html.Section(present([html.H2(title), *children, quiet(caption)]), className="card stack", **props)


def folded(title: Content, *children: Content, className: str = "", is_open: bool = False) -> Component:
    return html.Details([html.Summary(title), stack(*children)], className=className, open=is_open)


def notice(*children: Content, warning: bool = False) -> Component:
    return stack(*children, className="notice warning" if warning else "notice", role="alert" if warning else "status")


def heading(title: str, subtitle: str, lead: str = "") -> Component:
    return stack(row(html.H1(title), quiet(subtitle)), lead and html.P(lead, className="lead"))


def answer(person_name: str, sentence: Content, *actions: Content) -> Component:
    """Open a person's page with its answer. The bar shows their name, so the heading is for screen readers."""
    return html.Div(
        present(
            [
                html.H1(person_name, className="visually-hidden"),
                html.P(sentence, className="lead"),
                present(actions) and row(*actions, className="page-actions"),
            ]
        ),
        className="answer",
    )


def table(header: Sequence[str], rows: Iterable[Sequence[Content]], *, wrap: bool = True) -> Component:
    """Make a table. Without `wrap`, each cell stays on one line and a wide table scrolls."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = collapsed(plain("tbody", [plain("tr", [plain("td", [cell]) for cell in cells]) for cells in rows]))
    class_name = "scrolls" if wrap else "scrolls unbroken"
    return html.Div(html.Table([head, body]), className=class_name, tabIndex=0)  # So the keyboard can scroll it.


def step(label: str, href: str | None, *, current: bool = False, keep_scroll: bool = True) -> Component:
    """A link that looks like a button; greyed out without an address."""
    if href is None:
        disabled: dict[str, Any] = {"aria-disabled": "true"}
        return html.Span(label, className="step", role="link", **disabled)
    attributes: dict[str, Any] = {"aria-current": str(current).lower()} | (
        {"data-keep-scroll": ""} if keep_scroll else {}
    )
    return html.A(label, href=href, className="step", **attributes)


def tabs(label: str, hrefs: Mapping[str, str], current: str) -> Component:
    """Links, by their titles, to the views of one page. Only the `current` view is worked out and drawn."""
    links = []
    for title, href in hrefs.items():
        attributes: dict[str, Any] = {"aria-current": str(title == current).lower(), "data-keep-scroll": ""}
        links.append(html.A(title, href=href, **attributes))
    aria: dict[str, Any] = {"aria-label": label}
    return html.Nav(links, className="tabs", **aria)
