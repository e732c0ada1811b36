"""Divides a table that holds several measurements into one table for each.

- `records`: an export with one measurement in each row.
- `sweeps`: finds the rows of each sweep, by the positions or by a column that labels them.
- `repeats`: whether sweeps agree within their noise, and so are one measurement.
- `parts`: makes the tables of the sweeps, and numbers all tables of a file.
- `constants`: the columns that hold one value for a whole measurement, such as its temperature.
"""
