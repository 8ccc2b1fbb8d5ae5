"""What the Forecast page's address holds: the moment, the warning level and the tab."""

from ...analytics.forecast.model import Sensitivity
from ..common.view import View

_PARAMS = ("at", "warn", "show")


def page_link(view: View, **params: object) -> str:
    """Return the address of this page with `params` changed.

    The slider moves the moment without drawing the page again. So a link that is to keep the moment goes inside an
    element of class `keeps-moment`, where `assets/forecast.js` brings it up to date.
    """
    return view.link("/forecast", **{name: view.address.params.get(name) for name in _PARAMS} | params)


def sensitivity_of(view: View) -> Sensitivity:
    requested = view.address.params.get("warn")
    return Sensitivity(requested) if requested in list(Sensitivity) else Sensitivity.MEDIUM
