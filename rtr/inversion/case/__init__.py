"""From measurements and a model to a `Case` that any method can solve.

points.py    checks, sorts and selects the data points, and derives their noise
measured.py  `MeasuredCase`, with its grid, bounds and start
counted.py   the case for counts, whose σ comes from a first fit
support.py   solves only on the part of the grid where the model lets x vary
"""
