"""What the models share whose x is a non-negative distribution of times or sizes, on a logarithmic axis.

- `model`: their base class, which takes the grid, the noise level and the domain from the data.
- `nnls`: the unregularized non-negative least-squares (NNLS) fit, on which those choices rest.
- `extent`: the range of times or sizes that the data require.
- `peaks`: the total, the mean and the peaks of a distribution.
- `open_arc`: extrapolating an impedance spectrum beyond its highest frequency.
"""
