"""The panels (single plots) of the page "Your data": measured data y(t), and the solution x(s) from them.

- `panels`: all panels of an inversion, with those of the fit, the residuals and the sensitivity.
- `solution`: the panel of the solution, with its peaks and the ranges that the data do not cover.
- `smoothing`: a smooth curve through the values of a distribution.
- `methods`: the inversions of one data set by several methods, and their names and colours.
- `series`: the two panels of a series of measurements, and their title.
- `lineup`: the order, positions, short names and common units of the measurements in those panels.
- `overlay`: the panel of a series' solutions over one another.
- `trend`: the panel of one summary value along a series.
"""

from rtr.figures.data.methods import Inversions
from rtr.figures.data.panels import describe_inversions, inversion_panels, raw_panels

__all__ = ["Inversions", "describe_inversions", "inversion_panels", "raw_panels"]
