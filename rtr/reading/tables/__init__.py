"""The second stage of reading a file: from rows of text cells to tables of numbers.

The modules run in this order:

- `summaries`: marks rows such as "Total" or "Mean", which are not data.
- `spans`: finds the rows that belong to each table.
- `headers`: reads the column names, their units and the title above a table.
- `assembly`: converts a table's cells to numbers, and writes the notes on how it was read.
- `table`: the resulting `Table`, and the choice of one among several.
"""
