"""The dashboard. `python app.py` serves it as `rtr serve` does, and gunicorn takes `app:server`.

The Procfile gives gunicorn `--keep-alive 0`, so that a worker which dies loses only the requests that it is
working on, and none that a browser would have sent over a connection kept open to it.
"""

import sys
from pathlib import Path
from typing import Any

from dash import Dash
from threadpoolctl import threadpool_limits

from callbacks import compare, data, frame, paper, sweep
from callbacks.transport import downloads, web
from layouts.frame.shell import index_page, shell
from rtr.problems.own import load_from_environment
from rtr.serving import hosts


def create_app(**options: Any) -> Dash:
    """Return the dashboard as a Dash app. `options` go to `Dash`, for example `requests_pathname_prefix`."""
    app = Dash(
        # Dash and Flask look this name up in sys.modules, where "app" may be a module of the user's.
        "rtr",
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        title="rtr",
        update_title=None,
        # Only the page in view is mounted, so the other pages' ids are missing from the layout.
        suppress_callback_exceptions=True,
        # Load all scripts at once, so that the page needs nothing more if the server goes away.
        eager_loading=True,
        **options,
    )
    app.index_string = index_page(app.get_asset_url("icon.svg"))
    app.layout = shell(app.get_relative_path("/"))
    frame.register(app)
    downloads.register(app)
    for page in (compare, paper, sweep, data):
        page.register(app)
    web.configure(app)
    return app


if __name__ == "__main__":
    from rtr.cli import main

    raise SystemExit(main(["serve", *sys.argv[1:]]))

# Requests run side by side, and BLAS threads on top of that would fight over the cores.
threadpool_limits(1)
load_from_environment()
app = create_app()
server = app.server
# gunicorn usually stands behind a proxy, so it answers to any host name unless the user has named some.
server.wsgi_app = hosts.with_host_check(server.wsgi_app, hosts.named_hosts() or [hosts.ANY_HOST])
