"""A synthetic series, to try without files of one's own: a cell's impedance at six temperatures."""

from typing import NamedTuple

import numpy as np


class _Arc(NamedTuple):
    """A depressed arc R/(1 + (iωτ)ⁿ), with R and τ at 25 °C. Both vary as exp(E/kT), so τ/R is constant."""

    ohm: float
    seconds: float
    exponent: float
    #: The activation energy E, in eV.
    energy: float


#: The temperatures of the sweeps, in °C.
_CELSIUS = (5, 15, 25, 35, 45, 55)
#: The temperature at which the arcs are stated, in °C.
_REFERENCE_CELSIUS = 25
#: 0 °C in kelvin.
_ZERO_CELSIUS = 273.15
#: Boltzmann's constant, in eV/K.
_BOLTZMANN = 8.617333e-5
#: The resistance in series with the arcs, in ohm, at every temperature.
_SERIES_RESISTANCE = 10
#: The arcs of the cell, the faster one first.
_ARCS = (_Arc(20, 5e-4, 0.9, 0.2), _Arc(45, 0.03, 0.9, 0.3))
#: The standard deviation of the noise in each part of Z, as a fraction of |Z|.
_NOISE = 0.005

#: The name under which the example is offered.
EXAMPLE_SERIES_NAME = "Synthetic impedance at six temperatures"
#: The model that the example's data call for.
EXAMPLE_SERIES_KIND = "impedance"
#: Where the example's data come from, with the true values.
EXAMPLE_SERIES_CREDIT = (
    f"Synthetic, not measured: {_SERIES_RESISTANCE} ohm in series with arcs of "
    + " and ".join(f"{arc.ohm} ohm at {1000 * arc.seconds:g} ms" for arc in _ARCS)
    + f" at {_REFERENCE_CELSIUS} °C, whose resistances and times follow Arrhenius laws with "
    + " and ".join(f"{arc.energy} eV" for arc in _ARCS)
    + f", plus noise of {_NOISE:.1%} of |Z|."
)


def example_series() -> bytes:
    """Return the example as a CSV file, with one sweep after the other and a column for the temperature."""
    f, generator = np.geomspace(5e4, 0.05, 31), np.random.default_rng(0)
    lines = ["Temperature (°C),Frequency (Hz),Z' (ohm),-Z'' (ohm)"]
    for celsius in _CELSIUS:
        coldness = 1 / (celsius + _ZERO_CELSIUS) - 1 / (_REFERENCE_CELSIUS + _ZERO_CELSIUS)
        z = np.full(f.size, _SERIES_RESISTANCE, dtype=complex)
        for arc in _ARCS:
            factor = np.exp(arc.energy / _BOLTZMANN * coldness)
            z += factor * arc.ohm / (1 + (2j * np.pi * f * factor * arc.seconds) ** arc.exponent)
        z += _NOISE * np.abs(z) * (generator.standard_normal((f.size, 2)) @ [1, 1j])
        lines += [f"{celsius},{at:.6g},{one.real:.4f},{-one.imag:.4f}" for at, one in zip(f, z, strict=True)]
    return "\n".join([*lines, ""]).encode()
