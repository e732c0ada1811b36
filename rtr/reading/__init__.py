"""Reads tables of measurements from files, as people and instruments save them.

A file passes through three stages, each a subpackage:

- `cells`: from bytes to rows of text cells.
- `tables`: from rows to `Table`s, with column names and numeric values.
- `columns`: from a table to the positions t, the data y and their standard deviations σ.

`files` runs the first two stages. `units` recognizes physical units. `header` finds the text that describes a
table, and `optics` reads the conditions of a light-scattering measurement from it. Every line that is not
used as data is named in a note or an error message.
"""

from rtr.reading.columns.choice import Columns, choose_columns
from rtr.reading.files import read_tables
from rtr.reading.tables.table import Table, choose_table

__all__ = ["Columns", "Table", "choose_columns", "choose_table", "read_tables"]
