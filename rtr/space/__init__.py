"""The space that the unknown x lives in.

- `grid`: the positions of x's values, quadrature weights and finite-difference derivatives.
- `norms`: the norm that steps are measured in (Euclidean, L², H¹, H², or a caller's matrix).
- `box`: lower and upper bounds on x.
- `oscillation`: whether one x oscillates far more than another.
"""
