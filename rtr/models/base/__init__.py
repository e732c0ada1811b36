"""What all models share.

- `model`: the `Model` base class, and the grid on which x is sought.
- `points`: the measured data that a model receives.
- `operators`: a discretized model, that is, a forward map F and its Jacobian.
- `response`: an outer function of the integral, with scalar parameters fitted by variable projection.
- `least_squares`: the fit of those parameters within their bounds.
- `start`, `best_constant`: the starting guess for x, and its checks.
- `report`: the derived quantities, such as means and totals, that are reported for a solution.
- `rounding`: their text, with only the digits that their intervals support.
- `words`: the names of each model's quantities in sentences for the user.
"""
