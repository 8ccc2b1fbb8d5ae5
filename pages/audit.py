"""The audit log: a clinic's for its administrators, and their own record's for a patient."""

import dash_mantine_components as dmc
from dash import html

from ..analytics.wording import day_text
from ..components.ui.forms import field_id, form
from ..components.ui.layout import Content, heading, quiet, row, stack, step, table
from ..data.store import audit
from ..services.workspace import Workspace
from .common.actions import Fields, action, navigate
from .common.view import Address, href

_PAGE_SIZE = 100


def layout(workspace: Workspace, address: Address) -> list[Content]:
    words, page_text = address.params.get("find", ""), address.params.get("page", "")[:6]
    page = int(page_text) if page_text.isdecimal() else 0
    with workspace.reading() as session:
        entries = audit.entries(session, limit=_PAGE_SIZE + 1, skip=page * _PAGE_SIZE, words=words)
        is_patient = session.rights.person_id is not None
    workspace.note("read the audit log")
    rows = [
        (
            f"{day_text(entry.at, year=True)} {entry.at:%H:%M}",
            entry.user_name,
            f"{entry.action}: {entry.detail}" if entry.detail else entry.action,
            *([] if is_patient else [entry.person_name or ""]),
        )
        for entry in entries[:_PAGE_SIZE]
    ]
    header = ("When (UTC)", "Who", "What", *([] if is_patient else ["Record"]))
    search = dmc.TextInput(id=field_id("find-in-log", "own", "words"), label="Name or action", value=words, w=240)
    newer = href("/audit", find=words or None, page=page - 1) if page else None
    older = href("/audit", find=words or None, page=page + 1) if len(entries) > _PAGE_SIZE else None
    lead = "What others did with your record." if is_patient else "Who viewed, added, exported or deleted what."
    minutes = audit.REPEATS_WITHIN.seconds // 60
    return [
        heading("Audit log", "Newest first", lead),
        stack(
            form("find-in-log", "own", "Search", search),
            table(header, rows)
            if rows
            else html.P("Nothing matches your search." if words else "Nothing has been logged yet."),
            (newer or older) and row(step("Newer", newer, keep_scroll=False), step("Older", older, keep_scroll=False)),
            quiet(f"Repeated views or changes of one record within {minutes} minutes are listed once."),
            className="card log",
        ),
    ]


@action("find-in-log")
def find(_target: str, fields: Fields) -> None:
    navigate(href("/audit", find=fields.get("words") or None))
