"""The families of Gaussian priors that the method "bayes" averages over.

- `family.py`: what every family provides.
- `smooth.py`: Gaussian processes with Matérn and squared exponential covariances.
- `several_fields.py`: a smooth family for each field of a dict.
- `features.py`: a few jumps or peaks on a smooth background. `shapes.py` lists the possible jumps and peaks,
  and `beam_search.py` finds the best combinations of them.
- `nonnegative.py`: distributions, which lie on a bound except for smooth peaks.
- `from_norm.py`: the Gaussian priors whose precision is a multiple of the matrix of the caller's norm.
- `covariances.py`: the covariance functions, and the search over their hyperparameters.
- `trend.py`: the unknown constant offset and the linear trend that several families share.
"""
