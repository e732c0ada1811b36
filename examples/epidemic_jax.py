"""A Jacobian from JAX: an epidemic's contact rate over time, from its running total of cases.

Install JAX first (rtr does not need it), then run this file, or `rtr serve examples/epidemic_jax.py`.
"""

import jax
import jax.numpy as jnp
import numpy as np

import rtr

jax.config.update("jax_enable_x64", True)  # JAX's default of single precision is too coarse
#: The fraction of the infected who recover each day.
RECOVERY = 0.15
days = np.arange(60.0)


def one_day(state, contact_rate):
    """Return the SIR model's susceptible and infected fractions a day later, and that day's new cases."""
    susceptible, infected = state
    cases = contact_rate * susceptible * infected
    return (susceptible - cases, infected + cases - RECOVERY * infected), cases


@jax.jit
def log_total_cases(contact_rates):
    """Return the log of the cumulative new cases on each day, starting with 0.1% of people infected."""
    _, cases = jax.lax.scan(one_day, (0.999, 0.001), contact_rates)
    return jnp.log(jnp.cumsum(cases))


epidemic = rtr.make_problem(
    log_total_cases,
    np.full(days.size, 0.25),
    solution=0.25 - 0.12 * np.tanh((days - 25) / 6),
    jacobian=jax.jit(jax.jacfwd(log_total_cases)),
    delta=0.01,
    bounds=(0.01, 1),
    grid=days,
    points=days,
    name="Epidemic",
    labels={"s": "Day", "x": "Contact rate", "t": "Day", "y": "Log of the share ever infected"},
)

if __name__ == "__main__":
    print(rtr.check_jacobian(epidemic.forward, epidemic.jacobian, epidemic.starts[0]))
    print(rtr.compare(epidemic, methods=["rtr", "tr", "artr"]))
