"""What one visitor to the demo, and one address, may use."""

from dataclasses import dataclass

from ..analytics.errors import GlucoscopeError
from ..data.store import logins
from .settings import DeploymentMode
from .workspace import Workspace

_MINUTE, _HOUR = 60, 3600


class QuotaError(GlucoscopeError):
    """Too much in too little time."""


@dataclass(frozen=True)
class Quota:
    what: str
    per_visitor: int
    per_address: int  # Higher, since a whole lecture hall may share one.
    seconds: int


REQUESTS = Quota("requests", 300, 3000, _MINUTE)
VISITS = Quota("new visits", 20, 300, _HOUR)
UPLOADS = Quota("uploads", 60, 600, _HOUR)
UPLOADED_BYTES = Quota("uploaded data", 100 * 10**6, 1000 * 10**6, _HOUR)
DOWNLOADS = Quota("downloads", 60, 600, _HOUR)
JOBS = Quota("jobs", 6, 30, _HOUR)


def charge(workspace: Workspace, quota: Quota, address: str, amount: int = 1) -> None:
    if workspace.settings.mode is not DeploymentMode.DEMO:
        return
    # A visitor who is over their own quota uses up no more of their neighbours'.
    for who, most in ((workspace.user, quota.per_visitor), (logins.hashed(address), quota.per_address)):
        if workspace.shared_state.count(f"{quota.what}:{who}", amount, seconds=quota.seconds) > most:
            wait = "a minute" if quota.seconds == _MINUTE else "an hour"
            raise QuotaError(f"The demo's limit on {quota.what} is reached. Try again in {wait}.")
