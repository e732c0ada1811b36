"""The values printed in the paper's Tables 1 (δ = 1e-4) and 2 (δ = 1e-2).

These are the paper's results and not this package's. They are only shown beside computed values, and no
solver uses them. RTR is the regularizing trust-region method, and RLM the regularizing
Levenberg–Marquardt method.

S. Bellavia, B. Morini and E. Riccietti, "On an adaptive regularization for ill-posed nonlinear systems
and its trust-region implementation".
"""

from typing import NamedTuple


class PrintedRow(NamedTuple):
    """One row of the paper's tables."""

    #: RTR's number of iterations (accepted steps), the paper's column "it".
    rtr_it: int
    #: RTR's final residual norm ‖F(x) − y‖.
    rtr_residual: float
    #: RTR's number of evaluations of F, the paper's column "nf".
    rtr_nf: int
    #: RTR's mean number of Cholesky factorizations per iteration, rounded: the paper's column "cf".
    rtr_cf: int
    #: RTR's largest absolute error over the interior grid points, the paper's e_I.
    rtr_e_interior: float
    #: RTR's largest absolute error over all grid points, the paper's e_T.
    rtr_e_total: float
    #: RLM's largest absolute error over the interior grid points; None if the paper marks the run as failed.
    rlm_e_interior: float | None
    #: RLM's largest absolute error over all grid points; None if the paper marks the run as failed.
    rlm_e_total: float | None


#: The paper's 32 rows, by (noise level δ, problem, index of the start).
PRINTED = {
    (1e-4, "P1", 0): PrintedRow(43, 1.3e-4, 44, 5, 5.5e-3, 5.5e-3, 4.5e-3, 4.5e-3),
    (1e-4, "P1", 1): PrintedRow(63, 1.2e-4, 71, 5, 3.2e-2, 7.9e-2, 3.0e-2, 7.1e-2),
    (1e-4, "P1", 2): PrintedRow(82, 1.4e-4, 94, 4, 3.4e-2, 8.4e-2, 4.0e-2, 7.2e-2),
    (1e-4, "P1", 3): PrintedRow(115, 1.5e-4, 138, 4, 3.4e-2, 8.6e-2, 2.9e-2, 6.1e-2),
    (1e-4, "P2", 0): PrintedRow(54, 1.2e-4, 55, 5, 7.4e-3, 7.4e-3, None, None),
    (1e-4, "P2", 1): PrintedRow(56, 1.4e-4, 59, 5, 1.1e-2, 1.3e-2, None, None),
    (1e-4, "P2", 2): PrintedRow(73, 1.4e-4, 84, 4, 1.0e-2, 1.3e-2, 7.3e-3, 8.3e-3),
    (1e-4, "P2", 3): PrintedRow(118, 1.4e-4, 138, 4, 9.3e-3, 1.1e-2, 4.8e-3, 4.8e-3),
    (1e-4, "P3", 0): PrintedRow(35, 1.4e-4, 36, 3, 1.2e-2, 1.2e-2, 3.1e-3, 3.1e-3),
    (1e-4, "P3", 1): PrintedRow(43, 1.4e-4, 44, 3, 5.1e-2, 5.1e-2, 6.2e-2, 6.2e-2),
    (1e-4, "P3", 2): PrintedRow(45, 1.3e-4, 46, 3, 3.2e-1, 3.2e-1, 3.1e-1, 3.1e-1),
    (1e-4, "P3", 3): PrintedRow(65, 1.4e-4, 71, 3, 4.6e-1, 4.6e-1, 3.8e-1, 3.8e-1),
    (1e-4, "P4", 0): PrintedRow(68, 1.5e-4, 82, 3, 4.8e-1, 4.8e-1, None, None),
    (1e-4, "P4", 1): PrintedRow(64, 1.5e-4, 75, 3, 4.9e-1, 4.9e-1, 4.7e-1, 4.7e-1),
    (1e-4, "P4", 2): PrintedRow(69, 1.5e-4, 78, 3, 5.1e-1, 5.1e-1, 4.8e-1, 4.8e-1),
    (1e-4, "P4", 3): PrintedRow(68, 1.5e-4, 78, 4, 5.2e-1, 7.1e-1, 5.1e-1, 6.3e-1),
    (1e-2, "P1", 0): PrintedRow(20, 1.5e-2, 21, 6, 1.9e-2, 1.9e-2, 1.8e-2, 1.8e-2),
    (1e-2, "P1", 1): PrintedRow(29, 1.0e-2, 30, 6, 2.2e-2, 3.1e-1, 2.1e-2, 3.1e-1),
    (1e-2, "P1", 2): PrintedRow(35, 1.4e-2, 36, 5, 3.6e-2, 6.1e-1, 3.3e-2, 6.1e-1),
    (1e-2, "P1", 3): PrintedRow(40, 1.3e-2, 41, 5, 4.9e-2, 1.2, 4.5e-2, 1.2),
    (1e-2, "P2", 0): PrintedRow(30, 1.4e-2, 31, 5, 6.9e-3, 1.3e-2, None, None),
    (1e-2, "P2", 1): PrintedRow(25, 1.4e-2, 26, 5, 1.7e-2, 2.1e-1, None, None),
    (1e-2, "P2", 2): PrintedRow(29, 1.4e-2, 30, 5, 3.8e-2, 5.4e-1, 1.3e-1, 5.2e-1),
    (1e-2, "P2", 3): PrintedRow(37, 1.4e-2, 39, 5, 5.5e-2, 1.2, 2.2e-1, 1.1),
    (1e-2, "P3", 0): PrintedRow(15, 1.2e-2, 16, 4, 1.5e-1, 1.5e-1, 1.5e-1, 1.5e-1),
    (1e-2, "P3", 1): PrintedRow(17, 1.4e-2, 18, 4, 3.2e-1, 3.2e-1, 3.2e-1, 3.2e-1),
    (1e-2, "P3", 2): PrintedRow(19, 1.4e-2, 20, 4, 5.0e-1, 5.0e-1, 5.1e-1, 5.1e-1),
    (1e-2, "P3", 3): PrintedRow(22, 1.5e-2, 23, 4, 6.9e-1, 6.9e-1, 7.0e-1, 7.0e-1),
    (1e-2, "P4", 0): PrintedRow(17, 1.4e-2, 18, 5, 5.7e-1, 5.7e-1, 5.4e-1, 5.4e-1),
    (1e-2, "P4", 1): PrintedRow(20, 1.3e-2, 21, 4, 5.5e-1, 5.5e-1, None, None),
    (1e-2, "P4", 2): PrintedRow(22, 1.4e-2, 23, 4, 5.1e-1, 5.1e-1, 5.0e-1, 5.0e-1),
    (1e-2, "P4", 3): PrintedRow(26, 1.5e-2, 27, 4, 5.2e-1, 8.8e-1, None, None),
}
