"""A series of measurements: a cell's impedance at three temperatures, in one file each.

python examples/series.py     prints the table, and opens the figure in a browser

The data are synthetic: 10 ohm in series with one arc, which has 50 ohm at 25 °C and an activation energy
of 0.3 eV.
"""

import tempfile
from pathlib import Path

import numpy as np

import rtr

#: Boltzmann's constant, in eV/K.
BOLTZMANN = 8.617e-5


def write_spectrum(folder, celsius):
    """Write the spectrum at this temperature, with 0.5% of noise, and return the file's path."""
    f = np.geomspace(1e4, 0.1, 31)
    resistance = 50 * np.exp(0.3 / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 298.15))
    z = 10 + resistance / (1 + (2j * np.pi * f * resistance * 1e-4) ** 0.9)
    z += 0.005 * abs(z) * (np.random.default_rng(celsius).standard_normal((f.size, 2)) @ [1, 1j])
    path = Path(folder) / f"cell_{celsius}C.csv"
    header = "Frequency (Hz),Z' (ohm),Z'' (ohm)"
    np.savetxt(path, np.column_stack([f, z.real, z.imag]), delimiter=",", header=header, comments="")
    return path


with tempfile.TemporaryDirectory() as folder:
    paths = [write_spectrum(folder, celsius) for celsius in (10, 25, 55)]
    series = rtr.invert_files(paths, "impedance")

print(series.table.filter(regex="^(name|condition|outcome)$|^polarization").to_string(index=False))
figure = series.figure("polarization_resistance")

if __name__ == "__main__":
    figure.show()
