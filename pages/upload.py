"""The drop zone, and the conversation about files that cannot be imported at once."""

from dataclasses import asdict, dataclass, field
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ..analytics.errors import GlucoscopeError
from ..components.blocks import notice, row, stack, step
from ..components.forms import button, choice, field_id
from ..components.questions import column_fields, options_field, preview, zone_field
from ..components.widgets import DropZone
from ..data.readers import OpenQuestionError, ReadOptions, UnknownTableError
from ..data.store import people
from ..server.importing import WhoseFileError, import_file
from ..server.routes import UPLOAD_URL
from ..server.workspace import Workspace, current_workspace
from .actions import navigate
from .answers import with_answers
from .view import href


@dataclass
class _File:
    """One file of a batch, as the browser keeps it between questions. It has a token until it is dealt with."""

    name: str
    token: str | None = None
    answers: dict[str, Any] = field(default_factory=dict)
    question: dict[str, Any] | None = None
    error: str = ""
    file_id: str = ""
    person_ids: list[str] = field(default_factory=list)
    repeated: bool = False
    only_locations: bool = False


def drop_zone(
    workspace: Workspace, meant_for: str | None, *, title: str, takes: str, confirm: bool = False
) -> Component:
    settings = workspace.settings
    stays = " Files stay on this computer." * (settings.mode == "personal")
    hint = f"{takes}; up to {settings.max_upload_text} each.{stays}"
    return stack(
        DropZone(
            id="drop",
            url=UPLOAD_URL,
            maxBytes=settings.max_upload_bytes,
            tooLarge=settings.too_large,
            title=title,
            hint=hint,
        ),
        stack(id="outcomes"),
        dcc.Store(id="batch", data={"meant_for": meant_for, "confirm": confirm, "files": []}),
    )


@callback(
    Output("outcomes", "children"),
    Output("batch", "data"),
    Input("drop", "batch"),
    Input({"button": "answer", "target": ALL}, "n_clicks"),
    Input({"button": "skip", "target": ALL}, "n_clicks"),
    State({"field": "answer", "target": ALL, "name": ALL}, "value"),
    State("batch", "data"),
    State("router", "location"),
    running=[(Output("drop", "reading"), True, False)],
    prevent_initial_call=True,
)
def import_batch(
    dropped: Any, _answer: Any, _skip: Any, _values: Any, batch: dict[str, Any], location: dict[str, Any]
) -> tuple[Any, Any]:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    workspace, files = current_workspace(), [_File(**file) for file in batch["files"]]
    if ctx.triggered_id == "drop":
        fresh = [_File(file["name"], file.get("token"), error=file.get("error", "")) for file in dropped["files"]]
        files = [file for file in files if file.token] + fresh
    else:
        token = ctx.triggered_id["target"]
        fresh = [file for file in files if file.token == token]
        if ctx.triggered_id["button"] == "skip":
            workspace.inbox.discard(token)
            files, fresh = [file for file in files if file.token != token], []
        for file in fresh:
            file.answers |= {
                one["id"]["name"]: one.get("value") for one in ctx.states_list[0] if one["id"]["target"] == token
            }
    _import_all(workspace, files, fresh, batch["meant_for"])
    if files and all(file.file_id for file in files):
        navigate(_overview(files))
        return no_update, no_update
    outcomes = [_outcome(workspace, file, location.get("zone")) for file in files if not file.file_id]
    if done := [file for file in files if file.file_id]:
        names = ", ".join(file.name for file in done)
        outcomes.append(
            notice(row(html.P(f"Imported: {names}."), step("Open the report", _overview(done), keep_scroll=False)))
        )
    return outcomes, batch | {"files": [asdict(file) for file in files]}


def _import_all(workspace: Workspace, files: list[_File], fresh: list[_File], meant_for: str | None) -> None:
    for file in fresh:
        _import(workspace, file, meant_for)
    # One answer about the zone serves the whole batch: Nightscout's readings and treatments come as two files.
    if zone := next((file.answers["zone"] for file in fresh if file.answers.get("zone")), None):
        for file in files:
            if file.token and file.question and file.question["topic"] == "zone":
                file.answers["zone"] = zone
                _import(workspace, file, meant_for)
    # Meals, insulin and locations that came with one person's readings are that person's.
    owners = {person_id for file in files for person_id in file.person_ids}
    if len(owners) == 1:
        for file in files:
            if file.token and file.question and file.question["topic"] == "owner":
                _import(workspace, file, next(iter(owners)))


def _import(workspace: Workspace, file: _File, meant_for: str | None) -> None:
    if not file.token:
        return
    file.error = ""
    try:
        options = with_answers(ReadOptions(), file.answers)
        path = workspace.inbox.path(file.token)
        imported = import_file(workspace, path, file.name, options, meant_for=file.answers.get("owner") or meant_for)
    except OpenQuestionError as asked:
        file.question = {"topic": asked.topic, "text": str(asked), "choices": asked.choices}
        if isinstance(asked, UnknownTableError):
            file.question |= {"header": asked.preview.header, "rows": asked.preview.rows}
        return
    except WhoseFileError as asked:
        file.question = {"topic": "owner", "text": str(asked)}
        return
    except GlucoscopeError as error:
        file.error = str(error)
        if file.question:  # The answer may be what was wrong, so it can be given again.
            return
    else:
        file.file_id, file.person_ids, file.repeated = imported.file_id, list(imported.person_ids), imported.repeated
        file.only_locations = imported.only_locations
    workspace.inbox.discard(file.token)
    file.token = file.question = None


def _overview(files: list[_File]) -> str:
    new, repeated = ([file.file_id for file in files if file.repeated is again] for again in (False, True))
    return href(
        "/map" if all(file.only_locations for file in files) else "/overview",
        person=files[0].person_ids[0],
        imported=",".join(new) or None,
        repeated=",".join(repeated) or None,
    )


def _outcome(workspace: Workspace, file: _File, browser_zone: str | None) -> Component:
    if not file.question or not file.token:
        return notice(html.H3(f"{file.name} was not imported"), html.P(file.error), warning=True)
    question, token, shown = file.question, file.token, None
    match question["topic"]:
        case "zone":
            fields = [zone_field("answer", token, file.answers.get("zone") or browser_zone)]
        case "columns":
            fields = column_fields("answer", token, question["header"], file.answers)
            shown = preview(question["header"], question["rows"])
        case "owner":
            with workspace.reading() as session:
                names = {person.id: person.name for person in people.everyone(session) if not person.sample}
            if not names:
                first = html.P("Drop that person's readings here, and it will join them.")
                waiting = html.H3(f"{file.name} is waiting"), html.P(question["text"])
                return notice(*waiting, row(first, button("Discard this file", "skip", token)))
            fields = [
                choice(
                    field_id("answer", token, "owner"),
                    "Add it to",
                    names,
                    next(iter(names)) if len(names) == 1 else None,
                )
            ]
        case topic:
            fields = [options_field("answer", token, topic, question["choices"])]
    buttons = button("Import", "answer", token, primary=True), button("Skip this file", "skip", token)
    return notice(
        html.H3(file.name),
        html.P(question["text"]),
        shown,
        row(*fields, *buttons, className="fields"),
        html.P(file.error, className="error", role="alert"),
    )
