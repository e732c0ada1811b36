"""The dashboard. `python app.py` serves it; gunicorn takes `app:server`."""

import sys
from pathlib import Path
from typing import Any

from dash import Dash
from threadpoolctl import threadpool_limits

from callbacks import paper, sweep
from callbacks.compare import export as compare_export
from callbacks.compare import results as compare
from callbacks.compare import tools as compare_tools
from callbacks.data import export as data_files
from callbacks.data import reading
from callbacks.data import results as data
from callbacks.frame import navigation as frame
from callbacks.frame import sidebar
from callbacks.transport import downloads as exports
from callbacks.transport import web
from layouts.frame.shell import index_page, shell
from rtr.problems.own import load_from_environment


def create_app(**options: Any) -> Dash:
    """`options` are Dash's own, such as `requests_pathname_prefix`."""
    app = Dash(
        __name__,
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        title="rtr",
        update_title=None,
        # Only the page in view is mounted.
        suppress_callback_exceptions=True,
        # All scripts at once, so that the page needs nothing more if the server goes away.
        eager_loading=True,
        **options,
    )
    app.index_string = index_page(app.get_asset_url("icon.svg"))
    app.layout = shell(app.get_relative_path("/"))
    pages = (compare, compare_tools, compare_export, paper, sweep, reading, data, data_files)
    for part in (frame, sidebar, exports, *pages):
        part.register(app)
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
