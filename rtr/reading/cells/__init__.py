"""The first stage of reading a file: from its bytes to rows of text cells.

- `decoding`: from bytes to text.
- `binary`: names a binary format, which cannot be read, and the export to make in its place.
- `delimited`: splits text into cells, at a delimiter that it detects.
- `workbook`: reads the cells of an .xlsx file.
- `rows`: `Row` and `Sheet`, which both formats produce, and the quoting of lines and cells in messages.
- `numerals`: recognizes and converts the number in a cell.
"""
