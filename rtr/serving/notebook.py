"""The dashboard in an iframe in a Jupyter or Colab notebook, served from a thread of the kernel."""

import os
import sys
import threading
from functools import cache
from typing import Any
from wsgiref.types import WSGIApplication

from rtr.serving import hosts, server


def is_in_notebook() -> bool:
    """Whether this process is an IPython kernel, as under Jupyter."""
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class NotebookServer:
    """A web server that runs as long as the kernel, so that the iframes of earlier cells keep working."""

    #: The dashboard that answers all requests. Each call of `show` replaces it.
    _dashboard: WSGIApplication

    def __init__(self, port: int) -> None:
        self._listener = server.listen(server.LOOPBACK, port)
        wsgi_server = server.make_server(self._wsgi_application, self._listener)
        self._thread = threading.Thread(target=wsgi_server.run, name="rtr", daemon=True)

    def _wsgi_application(self, environment: dict[str, Any], start_response: Any) -> Any:
        return self._dashboard(environment, start_response)

    def show(self, query: str, height: int) -> None:
        """Display a new dashboard in the current cell, `height` pixels high, with `query` after its URL."""
        port = self._listener.getsockname()[1]
        if "google.colab" in sys.modules:
            from google.colab import output

            # Colab does not document the host name that its proxy sends, and runs no browser on this machine.
            app = self._serve_new_app(hosts.named_hosts() or [hosts.ANY_HOST])
            path = app.config.routes_pathname_prefix + query
            output.serve_kernel_port_as_iframe(port, path=path, height=str(height))
        elif hub_prefix := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
            # jupyter-server-proxy takes this prefix off before it passes a request on.
            url = f"{hub_prefix.rstrip('/')}/proxy/{port}/"
            self._serve_new_app(hosts.named_hosts(), requests_pathname_prefix=url, routes_pathname_prefix="/")
            _display_frame(url + query, height)
        else:
            app = self._serve_new_app(hosts.named_hosts())
            _display_frame(server.dashboard_url(self._listener, app) + query, height)

    def _serve_new_app(self, named_hosts: list[str], **dash_options: str) -> Any:
        """Answer all further requests with a new Dash app, and return it."""
        app = server.new_app(**dash_options)
        self._dashboard = server.host_checked(app, self._listener, named_hosts)
        if not self._thread.is_alive():
            self._thread.start()
        return app


def _display_frame(url: str, height: int) -> None:
    from IPython.display import IFrame, display

    frame = IFrame(url, "100%", height, extras=['title="rtr"'])
    # A console such as Spyder's has a kernel too, but shows only the text.
    display({"text/html": frame._repr_html_(), "text/plain": f"rtr is at {url}"}, raw=True)


@cache
def notebook_server(port: int) -> NotebookServer:
    """Return this kernel's server for a port, creating it on first use. Port 0 stands for any free port."""
    return NotebookServer(port)
