"""The subproblem with bounds: min ‖r + Jp‖² + λ‖p‖² subject to lower ≤ p ≤ upper.

r is the residual, J its Jacobian, λ the damping and ‖p‖ the chosen norm of the step p.

- `search`: finds the λ for a trust radius or a target residual, and chooses between the two solvers.
- `root_finder`: proposes the values of λ that the search tries.
- `active_set`: the primal active-set solver, for any norm.
- `dual`: the dual active-set solver, which is far faster in a Sobolev norm. It uses the three below.
- `working_set`: the bound constraints that the dual solver considers.
- `projection`: the low-rank approximation of J that it works with.
- `violations`: the choice of the violated bounds that it adds.
"""
