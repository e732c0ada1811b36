"""Callbacks for what surrounds the pages.

navigation.py   shows the page for an address; also the header's buttons "Copy link" and "Theme"
links.py        the link for the present settings, which the address bar and the tabs show
sidebar.py      keeps the controls that Compare and Sweep share consistent, and sends their requests
"""

from dash import Dash

from callbacks.frame import navigation, sidebar


def register(app: Dash) -> None:
    navigation.register(app)
    sidebar.register(app)
