"""The drop zone, and the questions and errors for files that cannot be imported at once."""

from dataclasses import asdict
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, hooks, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ...analytics.wording import count
from ...components.imports.questions import column_fields, preview, record_field, zone_field
from ...components.ui.forms import button, field_id
from ...components.ui.layout import Content, notice, row, stack, step
from ...components.ui.widgets import DropZone
from ...data.store import Role, people
from ...data.store.upload_links import WaitingFile
from ...server.authentication import current_workspace
from ...server.routes import UPLOAD_URL
from ...services.error_log import log_fault
from ...services.imports.batch import BatchFile, confirm_all, import_all, propose_all, still_waiting
from ...services.workspace import Workspace
from ..common.actions import navigate, toast
from ..common.view import href
from .choose_patient import EVERY_FILE, confirmation, doubt_notice, record_options
from .import_details import result_path


def drop_zone(
    workspace: Workspace, meant_for: str | None, *, title: str, takes: str, confirm: bool = False
) -> Component:
    settings = workspace.settings
    hint = f"{takes}. Up to {settings.max_upload_text} a file. {settings.where_files_stay}"
    return stack(
        stack(id="outcomes", tabIndex=-1),  # First, so that a question is in sight; dropzone.js takes the user to it.
        DropZone(
            id="drop",
            url=UPLOAD_URL,
            maxBytes=settings.max_upload_bytes,
            tooLarge=settings.too_large,
            title=title,
            hint=hint,
        ),
        dcc.Store(id="batch", data={"meant_for": meant_for, "confirm": confirm, "files": []}),
    )


def questions_only() -> Component:
    """Make room for the questions about a file that `start_sent_file` hands over, without a drop zone."""
    return stack(stack(id="outcomes"), dcc.Store(id="drop"), dcc.Store(id="batch"))


def start_sent_file(file: WaitingFile, token: str, *, confirm: bool) -> None:
    """Go on as if the user had dropped this file."""
    set_props("batch", {"data": {"meant_for": file.person_id, "confirm": confirm, "files": []}})
    set_props("drop", {"batch": {"files": [{"name": file.name, "token": token, "waiting_id": file.id}]}})


@hooks.callback(
    Output("outcomes", "children"),
    Output("batch", "data"),
    Input("drop", "batch"),
    Input({"button": "answer", "target": ALL}, "n_clicks"),
    Input({"button": "skip", "target": ALL}, "n_clicks"),
    State({"field": "answer", "target": ALL, "name": ALL}, "value"),
    State({"whose": ALL, "number": ALL}, "value"),
    State("batch", "data"),
    State("router", "location"),
    running=[(Output("drop", "reading"), True, False)],
    prevent_initial_call=True,
)
def import_batch(
    dropped: Any, _answer: Any, _skip: Any, _values: Any, _whose: Any, batch: dict[str, Any], location: dict[str, Any]
) -> tuple[Any, Any]:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    workspace, files = current_workspace(), [BatchFile.of(file) for file in batch["files"]]
    by_token = {file.token: file for file in files}
    for menu in ctx.states_list[1]:
        if file := by_token.get(menu["id"]["whose"]):
            file.choose(menu["id"]["number"], menu.get("value"))
    for file in files:
        file.entered = {
            field["id"]["name"]: field.get("value")
            for field in ctx.states_list[0]
            if field["id"]["target"] == file.token
        }
        file.own_zone = None if (zone := file.entered.get("zone")) == location.get("zone") else zone
    token, _, picked = ("" if ctx.triggered_id == "drop" else ctx.triggered_id["target"]).partition(" ")
    if picked and token in by_token:
        by_token[token].pick(picked)
    to_read = []
    if not token:
        to_read = [
            BatchFile(
                file["name"], file.get("token"), error=file.get("error", ""), waiting_id=file.get("waiting_id", "")
            )
            for file in dropped["files"]
        ]
        files = still_waiting(files) + to_read
    elif ctx.triggered_id["button"] == "skip":
        workspace.pending_uploads.discard(token)
        files = still_waiting(files, skipped=token)
    elif token in by_token and by_token[token].answer():
        to_read = [by_token[token]]
    if not batch["confirm"]:
        import_all(workspace, files, to_read, batch["meant_for"])
    elif token == EVERY_FILE:
        confirm_all(workspace, files)
    elif to_read:
        propose_all(workspace, files, to_read)
    if not files or not all(file.file_id for file in files):
        pending_batch = batch | {"files": [asdict(file) for file in files]}
        try:
            return _outcomes(workspace, files, location.get("zone"), confirm=batch["confirm"]), pending_batch
        except Exception as fault:
            if not (stored := ", ".join(file.name for file in files if file.file_id)):
                raise
            log_fault(fault)
            text = f"Imported: {stored}. Then something went wrong in Glucoscope. Add the other files again."
            return [notice(html.P(text), warning=True)], batch | {"files": []}
    if not batch["confirm"]:
        navigate(_result_url(files))
        return no_update, no_update
    records = {person_id for file in files for person_id in file.person_ids}
    toast(f"{count(len(files), 'file')} imported into {count(len(records), 'record')}.")
    navigate()
    return [], batch | {"files": []}


def _outcomes(
    workspace: Workspace, files: list[BatchFile], browser_zone: str | None, *, confirm: bool
) -> list[Content]:
    with workspace.reading() as session:
        names, may_start = people.labels(session, samples=False), session.rights.role is not Role.PATIENT
    label = "Continue" if confirm else "Import"
    outcomes = [
        _outcome(file, names, browser_zone, label) for file in files if not (file.file_id or file.awaits_choice)
    ]
    if waiting := [file for file in files if file.awaits_choice]:
        doubts = () if confirm else (doubt_notice(file, names, may_start=may_start) for file in waiting)
        outcomes += [*doubts, confirmation(files, names) if confirm else record_options(names)]
    if done := [file for file in files if file.file_id]:
        next_link = ("Show the updated list", "/patients") if confirm else ("Open the report", _result_url(done))
        message = html.P(f"Imported: {', '.join(file.name for file in done)}.")
        outcomes.append(notice(row(message, step(*next_link, keep_scroll=False))))
    return outcomes


def _result_url(files: list[BatchFile]) -> str:
    new, repeated = ([file.file_id for file in files if file.repeated is again] for again in (False, True))
    return href(
        "/map" if all(file.only_locations for file in files) else result_path(files[0].person_ids[0]),
        person=files[0].person_ids[0],
        imported=",".join(new) or None,
        repeated=",".join(repeated) or None,
    )


def _outcome(file: BatchFile, names: dict[str, str], browser_zone: str | None, label: str) -> Component:
    if not file.question or not file.token:
        return notice(html.H3(f"{file.name} was not imported"), html.P(file.error), warning=True)
    question, token, table_preview = file.question, file.token, None
    entered = file.answers | file.entered
    submit = [button(label, "answer", token, primary=True)]
    match question["topic"]:
        case "zone":
            fields = [zone_field("answer", token, entered.get("zone") or browser_zone)]
        case "columns":
            fields = [column_fields("answer", token, question["header"], entered)]
            table_preview = preview(question["header"], question["rows"])
        case "owner":
            if not names:
                first = html.P("Add that person's glucose file below, and the two will go together.")
                waiting = html.H3(f"{file.name} is waiting"), html.P(question["text"])
                return notice(*waiting, row(first, button("Discard this file", "skip", token)))
            only_record = next(iter(names)) if len(names) == 1 and not question.get("named") else None
            fields = [
                record_field(
                    field_id("answer", token, "owner"), "Add it to", names, entered.get("owner") or only_record
                )
            ]
        case _:
            fields = []
            submit = [
                button(text, "answer", f"{token} {key}", primary=True) for key, text in question["choices"].items()
            ]
    return notice(
        html.H3(file.name),
        html.P(question["text"]),
        table_preview,
        row(*fields, *submit, button("Skip this file", "skip", token), className="fields"),
        html.P(file.error, className="error", role="alert"),
    )
