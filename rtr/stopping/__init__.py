"""When a run stops, which in iterative regularization is what keeps the noise out of the solution.

Notation: r = F(x) − y is the residual, with m entries, and δ is the norm of the noise in y. The noise
variance of one entry is therefore δ²/m. J is the Jacobian of F.

- `discrepancy`: the discrepancy principle ‖r‖ ≤ τδ, and each departure from it as a named rule. Start here.
- `target`: applies those rules during a run, and words the outcome.
- `noise`: what the caller said about the noise, and the level δ that is in force.
- `revision`: when that level is checked against the data, and replaced by an estimate.
- `estimate`: the estimate of δ from the singular vectors of J.
- `understated`: the test that a stated δ is too low.
- `take_back`: the earlier iterate to return to, if the last steps only amplified the noise.
- `stationary`: the tests for exact data, and for a run that finds no further step.
"""
