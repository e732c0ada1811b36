"""The web server around the callbacks: size limit, compression, caching and plain errors."""

from typing import Any

from dash import Dash
from flask import Response, current_app, jsonify, request
from flask_compress import Compress
from werkzeug.exceptions import HTTPException

from rtr import limits

_YEAR = 365 * 24 * 3600


def configure(app: Dash) -> None:
    server = app.server
    server.config.update(MAX_CONTENT_LENGTH=limits.MAX_REQUEST_BYTES, COMPRESS_LEVEL=4, COMPRESS_MIN_SIZE=200)
    Compress(server)
    for path in {"/healthz", f"{app.config.routes_pathname_prefix}healthz"}:
        server.add_url_rule(path, path, lambda: Response("ok\n", mimetype="text/plain"))
    server.after_request(_add_headers)
    server.register_error_handler(Exception, _plain_error)


def _add_headers(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    # Dash adds the time of the last change as ?m=…, so such an address never changes its content.
    if "/assets/" in request.path and "m" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable"
    return response


def _plain_error(error: Exception) -> Any:
    """Callbacks answer for their own errors, so what arrives here is a request Dash could not read."""
    if not isinstance(error, HTTPException):
        current_app.logger.warning("Refused %.100r: %.200r", request.path, error)
        return jsonify(error=f"The request is not one that this server knows ({type(error).__name__})."), 400
    if error.code == 413:
        return jsonify(error=f"The request exceeds the limit of {limits.MAX_REQUEST_BYTES / 1e6:g} MB."), 413
    return jsonify(error=error.description), error.code
