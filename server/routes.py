"""The routes that are not Dash's."""

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from .workspace import current_workspace

UPLOAD_URL = "/_upload"

routes = Blueprint("glucoscope_routes", __name__)


@routes.get("/healthz")
def health() -> Response:
    with current_workspace().reading():
        return jsonify(status="ok")


@routes.post(UPLOAD_URL)
def upload() -> tuple[Response, int]:
    """Stream one file to the inbox. A Dash callback would hold it in memory three times over."""
    workspace = current_workspace()
    request.max_content_length = workspace.settings.max_upload_bytes
    try:
        token = workspace.inbox.receive(request.stream)
    except RequestEntityTooLarge:
        return jsonify(error=workspace.settings.too_large), 413
    except OSError as error:
        return jsonify(error=f"The file could not be saved: {error.strerror}."), 507
    if request.content_length and workspace.inbox.path(token).stat().st_size != request.content_length:
        workspace.inbox.discard(token)
        return jsonify(error="The upload was interrupted. Choose the file again."), 400
    return jsonify(token=token), 200
