"""What the models share whose x is a non-negative distribution of times or sizes, on a logarithmic axis.

- `model`: their base class, which takes the grid, the noise level and the domain from the data.
- `nnls`: the unregularized non-negative least-squares (NNLS) fit, on which those choices rest.
- `extent`: the range of times or sizes that the data require.
- `alternatives`: NNLS fits under constraints on the shape of x, which test what shapes the data allow.
- `ends`: how much of x may lie beyond either end of the measured range.
- `peaks`: the total and the mean of x, and the peaks that the data need.
- `resistances`: what is reported for an impedance spectrum.
"""
