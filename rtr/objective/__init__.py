"""The least-squares objective ½‖r(x)‖², built from the caller's forward operator F, data y and noise σ.

- `residual`: `Objective`, through which the solver evaluates r(x) = (F(x) − y) / σ and its Jacobian.
- `functions`: calls the caller's F and Jacobian, and validates what they return.
- `data`: drops masked data, whitens the noise and splits complex values.
- `balance`: scales that make the fields of a dict comparable, whatever their units.
- `differences`: the Jacobian by finite differences, if the caller gives none.
- `evaluation_noise`: detects an erratic error in F itself, for which those differences need wider steps.
"""
