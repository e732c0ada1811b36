"""Poisson data: counts y, whose variance is their expected value F(x) and so is unknown before the solve.

Weighting each count by its own value, σ² = y, favours those that are low by chance, and loses about one count
a bin. So the variance is taken from a fit, as in iteratively reweighted least squares.

- `variance`: the variance of each count, and the noise level δ that goes with it.
- `reweighting`: the pilot runs that find the variance, and the run that uses it.
- `total`: the last steps, which restore the share of the counts that early stopping leaves unfitted.
- `record`: one `Result` for all of these.
"""
