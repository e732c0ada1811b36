"""What every method stands on: the objective, norms, bounds, noise, stopping and the subproblem."""
