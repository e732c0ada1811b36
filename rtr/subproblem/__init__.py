"""The linearized subproblem of one iteration: min ‖r + Jp‖² + λ‖p‖² over the steps p.

r is the residual, J its Jacobian and λ the Levenberg-Marquardt damping, which is given or follows from a
trust radius or a target residual. ‖p‖ is the chosen norm of x, and x + p may have to satisfy bounds.

- `model`: `LinearModel`, through which a method asks for steps. Start reading here.
- `step`: the `Step` that it returns.
- `linear`: the problem's data, and the choice between the three solvers below.
- `standard_form`: the change of variables that makes the norm Euclidean.
- `secular`: the scalar equations that determine λ.
- `dense`: the solver for a small J, by Cholesky or the SVD.
- `krylov`: the solver for a large or matrix-free J, by Golub-Kahan bidiagonalization.
- `sketch`: the solver for inexact steps with a stored J, by a randomized range finder.
- `bounded/`: the solvers for steps that would otherwise violate the bounds.
- `relaxation`: a norm in which an image with fine detail needs a far shorter Krylov basis.
- `memory`: what one iteration's subproblem passes on to the next.
"""
