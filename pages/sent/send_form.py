"""The plain page on which whoever holds an upload link sends a file. It shows nothing of the record."""

from flask import Blueprint, Response, current_app, render_template, request
from werkzeug.exceptions import RequestEntityTooLarge

from ...analytics.errors import GlucoscopeError
from ...data.store import NotFoundError, StoreError, upload_links
from ...services.clinic import sent_files
from ...services.workspace import Workspace

_FORM_OVERHEAD_BYTES = 16 * 2**10

pages = Blueprint("glucoscope_send", __name__, template_folder="../templates")


@pages.route("/send/<token>", methods=["GET", "POST"])
def send(token: str) -> Response:
    """Show the form, or take its file. It needs no CSRF token: no cookie counts here, and the address is the secret."""
    base: Workspace = current_app.extensions["glucoscope"]
    try:
        with base.reading() as session:
            upload_links.find(session, token)  # Before any of the body is read.
        if request.method != "POST":
            return _page(base, 200)
        request.max_content_length = sent_files.max_bytes(base.settings) + _FORM_OVERHEAD_BYTES
        files = request.files.getlist("file")
        if len(files) != 1 or not files[0].filename:
            raise GlucoscopeError("Choose one file first.")
        sent_files.receive(base, token, files[0].filename, files[0].stream)
    except NotFoundError as error:
        return _page(base, 404, closed=str(error))
    except RequestEntityTooLarge:
        return _page(base, 413, error=sent_files.too_large(base.settings))
    except (StoreError, OSError):
        return _page(base, 503, error="The file could not be saved just now. Please try again later.")
    except GlucoscopeError as error:
        return _page(base, 422, error=str(error))
    return _page(base, 200, sent=True)


def _page(base: Workspace, status: int, **values: object) -> Response:
    return Response(render_template("send.html", max_size=sent_files.max_size_text(base.settings), **values), status)
