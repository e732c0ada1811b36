"""The description of the unknown x, from which its norm, its bounds, its prior and its picture follow.

- `unknown`: x as one or several fields, and the flat vector of their unknown values.
- `field`: one quantity, with its start, its mask and its domain.
- `domain`: where a field's values lie, as a graph. `lattice` (curves, images) and `mesh` are its two kinds.
- `grid`: the positions along one axis, with quadrature weights and finite-difference derivatives.
- `norms`: the norm that steps are measured in, as a factored matrix.
- `sobolev`: the norms that are chosen by name. `matrix_norm`: a caller's own matrix.
- `box`: lower and upper bounds.
- `variables`: the logarithms and scaled values in which the solver works.
- `oscillation`: whether one x oscillates far more than another.
"""
