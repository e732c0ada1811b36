"""Tables of measurements, from files as people and instruments save them.

Bytes become rows of cells (`decoding`, `delimited`, `workbook`), rows are grouped into tables (`summaries`,
`spans`, `headers`, `assembly`), and `columns` picks t, y and σ (`names`, `roles`). What is left out is named
in a note or an error.
"""

from rtr.reading.columns.choice import Columns, choose_columns
from rtr.reading.files import read_tables
from rtr.reading.tables.table import Table, choose_table

__all__ = ["Columns", "Table", "choose_columns", "choose_table", "read_tables"]
