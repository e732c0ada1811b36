"""The values printed in the paper's Tables 1 and 2. Shown only beside ours, never used by a solver.

S. Bellavia, B. Morini and E. Riccietti, "On an adaptive regularization for ill-posed nonlinear systems
and its trust-region implementation".
"""

from typing import NamedTuple


class Printed(NamedTuple):
    """One row. RLM's errors are None where the paper marks its run as failed."""

    rtr_it: int
    rtr_residual: float
    rtr_nf: int
    rtr_cf: int
    rtr_e_interior: float
    rtr_e_total: float
    rlm_e_interior: float | None
    rlm_e_total: float | None


#: By noise level, problem and start.
PRINTED = {
    (1e-4, "P1", 0): Printed(43, 1.3e-4, 44, 5, 5.5e-3, 5.5e-3, 4.5e-3, 4.5e-3),
    (1e-4, "P1", 1): Printed(63, 1.2e-4, 71, 5, 3.2e-2, 7.9e-2, 3.0e-2, 7.1e-2),
    (1e-4, "P1", 2): Printed(82, 1.4e-4, 94, 4, 3.4e-2, 8.4e-2, 4.0e-2, 7.2e-2),
    (1e-4, "P1", 3): Printed(115, 1.5e-4, 138, 4, 3.4e-2, 8.6e-2, 2.9e-2, 6.1e-2),
    (1e-4, "P2", 0): Printed(54, 1.2e-4, 55, 5, 7.4e-3, 7.4e-3, None, None),
    (1e-4, "P2", 1): Printed(56, 1.4e-4, 59, 5, 1.1e-2, 1.3e-2, None, None),
    (1e-4, "P2", 2): Printed(73, 1.4e-4, 84, 4, 1.0e-2, 1.3e-2, 7.3e-3, 8.3e-3),
    (1e-4, "P2", 3): Printed(118, 1.4e-4, 138, 4, 9.3e-3, 1.1e-2, 4.8e-3, 4.8e-3),
    (1e-4, "P3", 0): Printed(35, 1.4e-4, 36, 3, 1.2e-2, 1.2e-2, 3.1e-3, 3.1e-3),
    (1e-4, "P3", 1): Printed(43, 1.4e-4, 44, 3, 5.1e-2, 5.1e-2, 6.2e-2, 6.2e-2),
    (1e-4, "P3", 2): Printed(45, 1.3e-4, 46, 3, 3.2e-1, 3.2e-1, 3.1e-1, 3.1e-1),
    (1e-4, "P3", 3): Printed(65, 1.4e-4, 71, 3, 4.6e-1, 4.6e-1, 3.8e-1, 3.8e-1),
    (1e-4, "P4", 0): Printed(68, 1.5e-4, 82, 3, 4.8e-1, 4.8e-1, None, None),
    (1e-4, "P4", 1): Printed(64, 1.5e-4, 75, 3, 4.9e-1, 4.9e-1, 4.7e-1, 4.7e-1),
    (1e-4, "P4", 2): Printed(69, 1.5e-4, 78, 3, 5.1e-1, 5.1e-1, 4.8e-1, 4.8e-1),
    (1e-4, "P4", 3): Printed(68, 1.5e-4, 78, 4, 5.2e-1, 7.1e-1, 5.1e-1, 6.3e-1),
    (1e-2, "P1", 0): Printed(20, 1.5e-2, 21, 6, 1.9e-2, 1.9e-2, 1.8e-2, 1.8e-2),
    (1e-2, "P1", 1): Printed(29, 1.0e-2, 30, 6, 2.2e-2, 3.1e-1, 2.1e-2, 3.1e-1),
    (1e-2, "P1", 2): Printed(35, 1.4e-2, 36, 5, 3.6e-2, 6.1e-1, 3.3e-2, 6.1e-1),
    (1e-2, "P1", 3): Printed(40, 1.3e-2, 41, 5, 4.9e-2, 1.2, 4.5e-2, 1.2),
    (1e-2, "P2", 0): Printed(30, 1.4e-2, 31, 5, 6.9e-3, 1.3e-2, None, None),
    (1e-2, "P2", 1): Printed(25, 1.4e-2, 26, 5, 1.7e-2, 2.1e-1, None, None),
    (1e-2, "P2", 2): Printed(29, 1.4e-2, 30, 5, 3.8e-2, 5.4e-1, 1.3e-1, 5.2e-1),
    (1e-2, "P2", 3): Printed(37, 1.4e-2, 39, 5, 5.5e-2, 1.2, 2.2e-1, 1.1),
    (1e-2, "P3", 0): Printed(15, 1.2e-2, 16, 4, 1.5e-1, 1.5e-1, 1.5e-1, 1.5e-1),
    (1e-2, "P3", 1): Printed(17, 1.4e-2, 18, 4, 3.2e-1, 3.2e-1, 3.2e-1, 3.2e-1),
    (1e-2, "P3", 2): Printed(19, 1.4e-2, 20, 4, 5.0e-1, 5.0e-1, 5.1e-1, 5.1e-1),
    (1e-2, "P3", 3): Printed(22, 1.5e-2, 23, 4, 6.9e-1, 6.9e-1, 7.0e-1, 7.0e-1),
    (1e-2, "P4", 0): Printed(17, 1.4e-2, 18, 5, 5.7e-1, 5.7e-1, 5.4e-1, 5.4e-1),
    (1e-2, "P4", 1): Printed(20, 1.3e-2, 21, 4, 5.5e-1, 5.5e-1, None, None),
    (1e-2, "P4", 2): Printed(22, 1.4e-2, 23, 4, 5.1e-1, 5.1e-1, 5.0e-1, 5.0e-1),
    (1e-2, "P4", 3): Printed(26, 1.5e-2, 27, 4, 5.2e-1, 8.8e-1, None, None),
}
