"""Files that a page offers. Each is made from a `View`, so that it has the page's person, period, unit and access."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO

from dash import html
from dash.development.base_component import Component
from flask import Blueprint, Response, request, send_file

from ...analytics.errors import GlucoscopeError
from ...data.store import NotFoundError
from ...server.authentication import current_workspace
from ...services import quotas
from ...services.workspace import Workspace
from .view import Address, View


@dataclass(frozen=True)
class Download:
    name: str
    media_type: str
    content: bytes
    with_places: bool = False  # For the audit log.


Maker = Callable[[View], Download]
ClinicMaker = Callable[[Workspace, Address], Download]

MAKERS: dict[str, Maker] = {}
CLINIC_MAKERS: dict[str, ClinicMaker] = {}
downloads = Blueprint("glucoscope_downloads", __name__)


def download(kind: str) -> Callable[[Maker], Maker]:
    """Serve what the function makes at `/download/KIND`."""
    return lambda make: MAKERS.setdefault(kind, make)


def clinic_download(kind: str) -> Callable[[ClinicMaker], ClinicMaker]:
    """Serve a file about many patients at `/download/clinic/KIND`. Its maker logs the export."""
    return lambda make: CLINIC_MAKERS.setdefault(kind, make)


def download_link(view: View, kind: str, label: str, *, primary: bool = False, **params: object) -> Component:
    return html.A(label, href=view.link(f"/download/{kind}", **params), className="button" if primary else "step")


@downloads.get("/download/<kind>")
def send(kind: str) -> Response:
    def make(workspace: Workspace, address: Address) -> Download:
        file = MAKERS[kind](View.of(workspace, address))
        workspace.note_exports(kind, with_places=file.with_places)
        return file

    return _respond(make if kind in MAKERS else None)


@downloads.get("/download/clinic/<kind>")
def send_for_clinic(kind: str) -> Response:
    return _respond(CLINIC_MAKERS.get(kind))


def _respond(make: ClinicMaker | None) -> Response:
    workspace = current_workspace()
    quotas.charge(workspace, quotas.DOWNLOADS, request.remote_addr or "")
    try:
        if make is None:
            raise NotFoundError("There is no file at this address.")
        file = make(workspace, Address(request.path, request.args.to_dict()))
    except GlucoscopeError as error:
        return Response(str(error), 404 if isinstance(error, NotFoundError) else 422, mimetype="text/plain")
    name = re.sub(r"[^\w .()-]", "_", file.name)
    return send_file(BytesIO(file.content), file.media_type, as_attachment=True, download_name=name)
