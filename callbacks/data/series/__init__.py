"""A series on "Your data": several measurements that are solved alike, with one table and two figures.

The browser keeps the data points of all measurements in the store `MEASUREMENTS`, and their results in
`ROWS`. A request carries only the few measurements that are next, and its answer only their rows. Each row
is kept with a checksum of its settings, and is solved again only if those or the data change. So nothing is
lost by cancelling, or by opening one measurement and coming back.

listing.py   the measurements in the user's files, and the list that names them
place.py     which measurement is open, and the settings that single measurements have of their own
rows.py      the results, as the browser keeps them
solving.py   one request of the chain that solves the series
showing.py   the callbacks that draw the table and the figures, and that open a measurement
export.py    what "Export all" holds
"""
