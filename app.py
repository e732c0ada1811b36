"""The dashboard. `python app.py` serves it; gunicorn takes `app:server`."""

import sys
from pathlib import Path

from dash import Dash
from threadpoolctl import threadpool_limits

from callbacks import HANDLERS, channel, web
from layouts.shell import INDEX, build_shell


def create_app() -> Dash:
    app = Dash(
        __name__,
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        title="rtr",
        update_title=None,
        index_string=INDEX,
        # plotly.js is drawn on directly, so no dcc.Graph would fetch it.
        eager_loading=True,
    )
    shell = build_shell(HANDLERS)
    app.layout = shell.layout
    channel.connect(app, HANDLERS, shell.forms)
    web.configure(app.server)
    return app


if __name__ == "__main__":
    from rtr.cli import main

    raise SystemExit(main(["serve", *sys.argv[1:]]))

# Requests run side by side, and BLAS threads on top of that would fight over the cores.
threadpool_limits(1)
app = create_app()
server = app.server
