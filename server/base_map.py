"""The base map's routes. Their addresses are the same wherever the user looks, so a log of them holds no position."""

from flask import Blueprint, Response, jsonify, request, send_file

from ..data.demo.town import town_map
from .authentication import current_workspace
from .request_checks import plain

TOWN_URL = "/_basemap/town.json"
STREETS_URL = "/_basemap/streets.pmtiles"
_MAX_RANGE_BYTES = 16 * 2**20  # Far more than a tile. The whole file may be 100 GB.

base_map_routes = Blueprint("glucoscope_base_map", __name__)


@base_map_routes.get(TOWN_URL)
def invented_town() -> Response:
    return jsonify(town_map())


@base_map_routes.get(STREETS_URL)
def streets() -> Response:
    """Send a range of the bytes of the operator's street map."""
    if (basemap := current_workspace().settings.basemap) is None:
        return plain("This server has no street map.", 404)
    try:
        wanted = request.range and request.range.range_for_length(basemap.path.stat().st_size)
        if not wanted or wanted[1] - wanted[0] > _MAX_RANGE_BYTES or "If-Range" in request.headers:
            return plain("Ask for one range of the file, of 16 MB at most, without If-Range.", 416)
        return send_file(basemap.path, mimetype="application/vnd.pmtiles")
    except OSError:
        return plain("The file of GLUCOSCOPE_BASEMAP cannot be read.", 503)
