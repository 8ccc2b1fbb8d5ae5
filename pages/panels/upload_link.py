"""Making and withdrawing a patient's upload link, and the notice that sent files are waiting."""

from datetime import UTC, datetime

from dash import html, set_props
from dash.development.base_component import Component

from ...analytics.wording import count
from ...components.text.worklist import rough_duration
from ...components.ui.forms import form
from ...components.ui.layout import Content, card, notice, present, row, stack, step
from ...data.store import STAFF, upload_links
from ...data.store.upload_links import LINK_LASTS, MAX_FILES
from ...server.authentication import current_workspace
from ...services.clinic import sent_files
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate, toast
from .invitations import link_to_hand_over

QUEUE_PATH = "/sent"


def waiting_notice(workspace: Workspace, person_id: str | None = None) -> Component | None:
    """Tell staff how many sent files wait, in the whole clinic or for one record."""
    if workspace.rights.role not in STAFF:
        return None
    with workspace.reading() as session:
        waiting = sum(person_id in (None, file.person_id) for file in upload_links.waiting(session))
    if not waiting:
        return None
    text = "1 sent file waits to be checked." if waiting == 1 else f"{waiting:,} sent files wait to be checked."
    return notice(row(html.P(text), step("Show sent files", QUEUE_PATH, keep_scroll=False), className="waiting-files"))


def upload_link_card(workspace: Workspace, person_id: str) -> Component:
    return card(
        "Let the patient send files",
        stack(*_state(workspace, person_id), id="upload-link"),
        caption=f"A link needs no account and shows nothing of the record. It takes up to {MAX_FILES} files within "
        f"{count(LINK_LASTS.days, 'day')}. A doubtful file waits for staff. A new link replaces the old one.",
    )


def _state(workspace: Workspace, person_id: str) -> list[Content]:
    with workspace.reading() as session:
        link = upload_links.of_person(session, person_id)
    if not link:
        return [form("upload-link", person_id, "Make an upload link")]
    left = rough_duration(link.expires_at.replace(tzinfo=UTC) - datetime.now(UTC))
    return [
        html.P(f"The link expires in {left}. Files sent so far: {link.files_sent}."),
        row(form("upload-link", person_id, "Make a new link"), form("withdraw-link", person_id, "Withdraw the link")),
    ]


@action("upload-link")
def make_link(person_id: str, _: Fields) -> None:
    workspace = current_workspace()
    token = sent_files.make_link(workspace, person_id)
    instructions = "Give this link only to the patient or their carer. It is not shown again."
    shown = link_to_hand_over(workspace, f"/send/{token}", instructions)
    set_props("upload-link", {"children": present([shown, *_state(workspace, person_id)])})


@action("withdraw-link")
def withdraw_link(person_id: str, _: Fields) -> None:
    sent_files.revoke_link(current_workspace(), person_id)
    toast("The link was withdrawn.")
    navigate()
