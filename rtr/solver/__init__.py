"""`solve`, and the one loop in which every method runs.

- `entry`: `solve`, which checks its arguments.
- `task`: the checked arguments, from which a run is started.
- `caller`: converts x from the solver's flat variables to the caller's form and units.
- `counts`: solving for Poisson counts, which takes several runs.
- `reruns`: the further runs of a method that solves again in a new norm.
- `iteration`: the loop.
- `history`: the record of iterates and trial points, and the undoing of steps.
- `finish`: the `Result` of a run, however it ends.
- `cautions`: the types of a result's warnings.
- `failures`: whether an exception is the caller's or ours.
- `structure_check`: whether each field is the one curve or image that its norm assumes.
- `jacobian_check`: comparing a Jacobian with differences of F.
"""

from rtr.solver.entry import solve

__all__ = ["solve"]
