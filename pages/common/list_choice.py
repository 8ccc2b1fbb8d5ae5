"""The choice of patients in an address. A record that is opened from the list carries it along, for "Next patient"."""

from collections.abc import Mapping
from urllib.parse import urlencode

from ...analytics.triage import PERIODS_DAYS, TriageFlag
from ...services.clinic.triage import Line
from ...services.clinic.worklist import ListChoice
from .view import DEFAULT_DAYS, href

SILENT = "no_recent_data"
CARRIED_IN = "list"


def read_choice(params: Mapping[str, str]) -> ListChoice:
    return ListChoice(
        days=next((length for length in PERIODS_DAYS if str(length) == params.get("days")), DEFAULT_DAYS),
        only_new=params.get("show", "new") == "new",
        flag=TriageFlag.__members__.get(params.get("flag", "").upper()),
        only_silent=params.get("flag") == SILENT,
        assigned_to=params.get("owner", ""),
        tag=params.get("tag", ""),
        words=params.get("find", ""),
    )


def choice_params(choice: ListChoice) -> dict[str, str]:
    params = {
        "show": "" if choice.only_new else "all",
        "days": "" if choice.days == DEFAULT_DAYS else str(choice.days),
        "flag": SILENT if choice.only_silent else "" if choice.flag is None else choice.flag.name.lower(),
        "owner": choice.assigned_to,
        "tag": choice.tag,
        "find": choice.words,
    }
    return {name: value for name, value in params.items() if value}


def record_link(line: Line, choice: ListChoice) -> str:
    """Return the address of the page that a line opens."""
    if line.damaged:
        return href("/repair", person=line.person_id)
    params = {"show": "new"} | choice_params(choice)
    params.pop("find", None)
    path = "/overview" if line.summary else "/record"
    return href(path, person=line.person_id, days=params.get("days"), **{CARRIED_IN: urlencode(params)})
