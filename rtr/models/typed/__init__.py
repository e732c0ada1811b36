"""Models whose kernel k(t, s, x) the user types as a formula.

- `kernel`: the model, and its choice of quadrature and start.
- `trapezoid`: integration over s by the trapezoid rule, for a bounded kernel.
- `cells`: Gauss quadrature over each grid cell, for a singular kernel.
- `formula/`: parsing, evaluating and differentiating formulas.
"""
