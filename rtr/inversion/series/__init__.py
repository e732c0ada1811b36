"""A series: many measurements that are inverted alike, each on its own, and one table of their results.

finding.py     the measurements in one file: its tables, its sweeps and its signal columns
signals.py     the columns of each measurement, when several of one table are asked for
conditions.py  the number that sets the measurements apart, such as a temperature or a cycle
numbers.py     the numbers in the names of measurements, for `conditions`
running.py     from files to measurements, and from each measurement to its inversions
rows.py        `SeriesRow`: those parts of one inversion that the table and the figures need
result.py      `Series`, which is what the caller gets, and its table
remarks.py     the verdicts and notes that stand below that table
entry.py       `invert_files`, the entry point for Python
example.py     a synthetic series, to try without files of one's own
"""
