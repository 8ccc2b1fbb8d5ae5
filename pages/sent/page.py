"""The queue of files that patients sent, and that staff must check before they join a record."""

from datetime import UTC, datetime

from dash import html
from dash.development.base_component import Component

from ...analytics.wording import count
from ...components.text.worklist import rough_duration
from ...components.ui.forms import form
from ...components.ui.layout import Content, card, folded, heading, quiet, row, stack, step
from ...data.store import upload_links
from ...data.store.upload_links import WaitingFile, WaitReason
from ...server.authentication import current_workspace
from ...services.clinic import sent_files
from ...services.workspace import Workspace
from ..common.actions import Fields, action, navigate, toast
from ..common.view import Address, href
from ..panels.upload import questions_only, start_sent_file
from ..panels.upload_link import QUEUE_PATH

_REASONS = {
    WaitReason.QUESTION: "Its dates, unit, time zone or columns are unclear.",
    WaitReason.MISMATCH: "Its name, birth date or readings do not fit this record.",
    WaitReason.OTHER_RECORD: "It seems to belong to another record.",
    WaitReason.SEVERAL_PEOPLE: "It holds several people.",
    WaitReason.WHOLE_RECORD: "It is a whole record from Glucoscope.",
    WaitReason.UNCHECKED: "It could not be checked against this record.",
}
# These would go to other records without a question, so staff confirm each record first.
_TO_CONFIRM = (WaitReason.OTHER_RECORD, WaitReason.SEVERAL_PEOPLE, WaitReason.WHOLE_RECORD, WaitReason.UNCHECKED)


def layout(workspace: Workspace, address: Address) -> list[Content]:
    with workspace.reading() as session:
        files = upload_links.waiting(session)
    if chosen := next((file for file in files if file.id == address.params.get("file")), None):
        return _one_file(chosen)
    if not files:
        lead = "No file is waiting. To let a patient send files, make a link on their Record page."
        return [heading("Sent files", "", lead), row(step("Show the patients", "/patients", keep_scroll=False))]
    lead = f"{count(len(files), 'file')} to check. A file counts in no figure until it is imported."
    return [heading("Sent files", "Oldest first", lead), stack(*map(_line, files), className="card divided")]


def _line(file: WaitingFile) -> Component:
    return row(
        stack(html.H2(file.person_name), html.P(_REASONS[file.reason]), _origin(file)),
        step("Open", href(QUEUE_PATH, file=file.id), keep_scroll=False),
        className="apart",
    )


def _origin(file: WaitingFile) -> Component | None:
    text = f"{file.name}, sent {rough_duration(datetime.now(UTC) - file.sent_at.replace(tzinfo=UTC))} ago"
    return quiet(html.Span(text, style={"overflowWrap": "anywhere"}))


def _one_file(file: WaitingFile) -> list[Content]:
    return [
        heading("Sent file", "", _REASONS[file.reason]),
        card(
            f"Sent by the link for {file.person_name}",
            _origin(file),
            form("check-sent", file.id, "Check and import", primary=True),
            caption="You are asked about whatever is in doubt. If you skip the file, it goes on waiting.",
        ),
        questions_only(),
        folded(
            "Discard this file…",
            html.P("This erases the file, and the sender is not told. It cannot be undone."),
            form("discard-sent", file.id, "Discard for good"),
            className="card",
        ),
        row(step("All sent files", QUEUE_PATH, keep_scroll=False)),
    ]


@action("check-sent")
def check(file_id: str, _: Fields) -> None:
    file, token = sent_files.open_waiting(current_workspace(), file_id)
    start_sent_file(file, token, confirm=file.reason in _TO_CONFIRM)


@action("discard-sent")
def discard(file_id: str, _: Fields) -> None:
    sent_files.discard(current_workspace(), file_id)
    toast("The file was discarded.")
    navigate(QUEUE_PATH)
