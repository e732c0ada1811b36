"""Reads tables of measurements from files, as people and instruments save them.

A file passes through four stages, each a subpackage:

- `cells`: from bytes to rows of text cells.
- `tables`: from rows to `Table`s, with column names and numeric values.
- `measurements`: from a table with several sweeps or records to one table for each.
- `columns`: from a table to the positions t, the data y and their standard deviations σ.

`files` runs the first three stages. `units` recognizes physical units. `header` finds the text around a
table, and `optics` reads the conditions of a light-scattering measurement from it. Every line that is not
used as data is named in a note or an error message.
"""

from rtr.reading.columns.choice import Columns, choose_columns
from rtr.reading.files import read_tables
from rtr.reading.tables.table import Table, choose_table

__all__ = ["Columns", "Table", "choose_columns", "choose_table", "read_tables"]
