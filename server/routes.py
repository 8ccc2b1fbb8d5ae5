"""The plain Flask routes: health check, login check and file upload."""

from flask import Blueprint, Response, current_app, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from ..data.store import StoreError
from ..services import quotas
from ..services.workspace import Workspace
from .authentication import STILL_HERE_URL, current_workspace

UPLOAD_URL = "/_upload"

routes = Blueprint("glucoscope_routes", __name__)


@routes.get("/healthz")
def health() -> tuple[Response, int]:
    base: Workspace = current_app.extensions["glucoscope"]
    status: str = base.store.health()
    if status == "ok" and not base.shared_state.reachable():
        status = "no redis"
    return jsonify(status=status), 200 if status == "ok" else 503


@routes.get(STILL_HERE_URL)
def still_here() -> Response:
    """Confirm that the login is still valid. An open page polls this, and clears itself if authentication fails."""
    return Response(status=204)


@routes.post(UPLOAD_URL)
def upload() -> tuple[Response, int]:
    """Stream one file to the inbox. A Dash callback would hold it in memory three times over."""
    workspace, address = current_workspace(), request.remote_addr or ""
    request.max_content_length = limit = workspace.settings.max_upload_bytes
    try:
        stream = request.stream
        quotas.charge(workspace, quotas.UPLOADS, address)
        quotas.charge(
            workspace,
            quotas.UPLOADED_BYTES,
            address,
            limit if request.content_length is None else request.content_length,
        )
        token = workspace.pending_uploads.receive(stream)
    except RequestEntityTooLarge:
        return jsonify(error=workspace.settings.too_large), 413
    except quotas.QuotaError as error:
        return jsonify(error=str(error)), 429
    except StoreError as error:
        return jsonify(error=str(error)), 507
    except OSError as error:
        return jsonify(error=f"The file could not be saved: {error.strerror}. Nothing stored is lost."), 507
    if request.content_length and workspace.pending_uploads.path(token).stat().st_size != request.content_length:
        workspace.pending_uploads.discard(token)
        return jsonify(error="The upload was interrupted. Choose the file again."), 400
    return jsonify(token=token), 200
