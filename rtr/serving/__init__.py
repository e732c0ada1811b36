"""Starting the dashboard from Python or from the command. No other part of the package imports the app.

server.py      the waitress web server, its socket, and the import of the Dash app
hosts.py       the check of a request's host name, against DNS rebinding
explore.py     `rtr.explore`: the dashboard on a user's own problems
notebook.py    the dashboard inside a notebook cell, served from a background thread
"""
