"""Compare the caller's Jacobian with finite differences of F, and say what is wrong with it.

- `check.py`: `check_jacobian`, the thorough check that the caller asks for.
- `diagnosis.py`: the cheap check that `solve` makes by itself after a failed run.
- `directional.py`: the test of one product Jv against difference quotients, and the test of the adjoint.
- `faults.py`: the description of a mismatch: a wrong sign, factor or ordering, or the wrong entries.
"""
