"""Configuration of the Flask server behind the Dash app."""

from http import HTTPStatus
from typing import Any

from dash import Dash
from flask import Response, current_app, jsonify, request
from flask_compress import Compress
from werkzeug.exceptions import HTTPException

from rtr import limits

#: The time in seconds, one year, for which a browser may cache a script or style sheet.
_CACHE_SECONDS = 365 * 24 * 3600


def configure(app: Dash) -> None:
    """Add a limit on request size, compression, a health check at /healthz, caching, and errors as JSON."""
    server = app.server
    server.config.update(MAX_CONTENT_LENGTH=limits.MAX_REQUEST_BYTES, COMPRESS_LEVEL=4, COMPRESS_MIN_SIZE=200)
    Compress(server)
    for path in {"/healthz", f"{app.config.routes_pathname_prefix}healthz"}:
        server.add_url_rule(path, path, lambda: Response("ok\n", mimetype="text/plain"))
    server.after_request(_add_headers)
    server.register_error_handler(Exception, _error_response)


def _add_headers(response: Response) -> Response:
    """Forbid the browser to guess content types, and let it cache the files of assets/."""
    response.headers["X-Content-Type-Options"] = "nosniff"
    # Dash adds the time of the last change as ?m=…, so such an address never changes its content.
    if "/assets/" in request.path and "m" in request.args and response.status_code == HTTPStatus.OK:
        response.headers["Cache-Control"] = f"public, max-age={_CACHE_SECONDS}, immutable"
    return response


def _error_response(error: Exception) -> Any:
    """Return a JSON response with a short message, and no traceback, for a request that failed.

    Callbacks report their own errors, so any other exception means a request that Dash could not read.
    """
    if not isinstance(error, HTTPException):
        current_app.logger.warning("Refused %.100r: %.200r", request.path, error)
        message = f"The request is not one that this server knows ({type(error).__name__})."
        return jsonify(error=message), HTTPStatus.BAD_REQUEST
    if error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        message = f"The request exceeds the limit of {limits.MAX_REQUEST_BYTES / 1e6:g} MB."
        return jsonify(error=message), error.code
    return jsonify(error=error.description), error.code
