"""Rate limits for the demo, per visitor and per IP address."""

from dataclasses import dataclass

from ..analytics.errors import GlucoscopeError
from ..data.store import logins
from .settings import DeploymentMode
from .shared_state import SharedStateError
from .workspace import Workspace

_MINUTE_S, _HOUR_S = 60, 3600


class QuotaError(GlucoscopeError):
    """A rate limit or usage limit was exceeded."""


@dataclass(frozen=True)
class Quota:
    what: str
    per_visitor: int
    per_address: int  # Higher, since a whole lecture hall may share one.
    seconds: int


REQUESTS = Quota("requests", 300, 3000, _MINUTE_S)
VISITS = Quota("new visits", 20, 300, _HOUR_S)
UPLOADS = Quota("uploads", 60, 600, _HOUR_S)
UPLOADED_BYTES = Quota("uploaded data", 100 * 10**6, 1000 * 10**6, _HOUR_S)
DOWNLOADS = Quota("downloads", 60, 600, _HOUR_S)
JOBS = Quota("jobs", 6, 30, _HOUR_S)


def charge(workspace: Workspace, quota: Quota, address: str, amount: int = 1) -> None:
    """Count a use of the demo. Refuse it if it is over the limit, or if it cannot be counted."""
    if workspace.settings.mode is not DeploymentMode.DEMO:
        return
    # A visitor who is over their own quota uses up no more of their neighbours'.
    for client, limit in ((workspace.user, quota.per_visitor), (logins.hashed(address), quota.per_address)):
        try:
            used = workspace.shared_state.count(f"{quota.what}:{client}", amount, seconds=quota.seconds)
        except SharedStateError as error:
            raise SharedStateError(
                "The demo is paused, because it cannot check its usage limits just now. Try again in a few minutes."
            ) from error
        if used > limit:
            wait = "a minute" if quota.seconds == _MINUTE_S else "an hour"
            raise QuotaError(f"The demo's limit on {quota.what} is reached. Try again in {wait}.")
