"""The Compare page's addresses."""

from enum import StrEnum

from ...analytics.period import Period
from ..common.view import View, href

_RESEARCH_PARAMS = ("research", "shuffle", "noise", "smoothing")
_PARAMS = ("show", "with", "with_from", "with_to", "window", *_RESEARCH_PARAMS)


class Tab(StrEnum):
    COMPARE = "compare"
    HISTORY = "history"
    SURE = "sure"
    RESEARCH = "research"


def requested_tab(view: View) -> Tab:
    """Return the tab that the address names, or else the one that its other parameters belong to."""
    params = view.address.params
    if params.get("show") in list(Tab):
        return Tab(params["show"])
    if params.keys() & set(_RESEARCH_PARAMS):
        return Tab.RESEARCH
    return Tab.HISTORY if "window" in params and "with_from" not in params else Tab.COMPARE


def page_link(view: View, **params: object) -> str:
    """Return the address of this page with `params` changed."""
    return view.link("/glucoprint", **{name: view.address.params.get(name) for name in _PARAMS} | params)


def pair_link(view: View, first: Period, second: Period) -> str:
    days = {"with_from": first.first, "with_to": first.last, "from": second.first, "to": second.last}
    return href("/glucoprint", person=view.person.id, window=view.address.params.get("window"), **days)
