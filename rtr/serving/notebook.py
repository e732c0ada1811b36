"""The dashboard in an iframe in a Jupyter notebook, served from a background thread of the kernel."""

import os
import sys
import threading
from functools import cache
from typing import Any

from rtr.serving import server


def is_in_notebook() -> bool:
    """Whether this process is an IPython kernel, as under Jupyter."""
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class NotebookServer:
    """A web server that runs as long as the kernel, so that the iframes of earlier cells keep working."""

    #: The Dash app that answers all requests. Each call of `show` replaces it.
    _app: Any

    def __init__(self, port: int) -> None:
        self._listener = server.listen(server.LOOPBACK, port)
        wsgi_server = server.make_server(self._wsgi_application, self._listener)
        self._thread = threading.Thread(target=wsgi_server.run, name="rtr", daemon=True)

    def _wsgi_application(self, environment: dict[str, Any], start_response: Any) -> Any:
        return self._app.server(environment, start_response)

    def show(self, query: str, height: int) -> None:
        """Display a new dashboard in the current cell, `height` pixels high, with `query` after its URL."""
        from IPython.display import IFrame, display

        if hub_prefix := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
            # jupyter-server-proxy takes this prefix off before it passes a request on.
            url = f"{hub_prefix.rstrip('/')}/proxy/{self._listener.getsockname()[1]}/"
            self._app = server.new_app(requests_pathname_prefix=url, routes_pathname_prefix="/")
        else:
            self._app = server.new_app()
            url = server.dashboard_url(self._listener, self._app)
        if not self._thread.is_alive():
            self._thread.start()
        frame = IFrame(url + query, "100%", height, extras=['title="rtr"'])
        # A console such as Spyder's has a kernel too, but shows only the text.
        display({"text/html": frame._repr_html_(), "text/plain": f"rtr is at {url}{query}"}, raw=True)


@cache
def notebook_server(port: int) -> NotebookServer:
    """Return this kernel's server for a port, creating it on first use. Port 0 stands for any free port."""
    return NotebookServer(port)
