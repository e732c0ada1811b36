"""Small files of measurements with known results, for the tests of a series."""

import numpy as np

#: Settings under which a decay is inverted in a few hundredths of a second.
QUICK = {"method": "artr", "n": 30}
QUICK_FLAGS = ["--model", "decay", "--method", "artr", "--n", "30"]
#: The lifetimes in ms of three decays, by file name. Neither the names nor their temperatures are sorted.
LIFETIMES = {"gel_40C.csv": 20, "gel_5C.csv": 80, "gel_25C.csv": 40}


def decay_text(lifetime, seed=0, unit="ms", amplitude=1.0):
    t = np.geomspace(0.5, 1000, 50)
    y = amplitude * np.exp(-t / lifetime) + 0.002 * np.random.default_rng(seed).standard_normal(t.size)
    return f"Time ({unit}),Signal\n" + "".join(f"{a:.6g},{b:.6g}\n" for a, b in zip(t, y, strict=True))


def write_decays(folder, lifetimes_by_name):
    for seed, (name, lifetime) in enumerate(lifetimes_by_name.items()):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(decay_text(lifetime, seed))
    return [str(folder / name) for name in lifetimes_by_name]


def sweeps_text(resistances):
    """Impedance sweeps of 10 ohm in series with an arc of each resistance, with no line between them."""
    frequency, random = np.geomspace(1e5, 0.1, 31), np.random.default_rng(1)
    lines = ["freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\tcycle number"]
    for cycle, resistance in enumerate(resistances, start=1):
        z = 10 + resistance / (1 + 2j * np.pi * frequency * 1e-3)
        z += 0.05 * (random.standard_normal(z.size) + 1j * random.standard_normal(z.size))
        lines += [
            f"{f:.6g}\t{one.real:.6g}\t{-one.imag:.6g}\t{cycle}" for f, one in zip(frequency, z, strict=True)
        ]
    return "\n".join(lines) + "\n"


#: The conditions of `records_text`, as keywords.
OPTICS = {"angle": 173, "wavelength": 633, "viscosity": 0.89, "temperature": 298.15, "refractive_index": 1.33}


def records_text(radii_nm):
    """A particle sizer's export, with the correlation function of spheres of one radius in each row."""
    lags, random = np.geomspace(0.5, 1e5, 60), np.random.default_rng(2)
    q = 4 * np.pi * 1.33 / 633e-9 * np.sin(np.radians(173 / 2))
    names = [f"Correlation Delay Times[{k}] (µs)" for k in range(1, 61)]
    lines = ["\t".join(["Record", *names, *(f"Correlation Data[{k}]" for k in range(1, 61))])]
    for record, radius in enumerate(radii_nm, start=1):
        diffusion = 1.380649e-23 * 298.15 / (6 * np.pi * 0.89e-3 * radius * 1e-9)
        signal = 0.9 * np.exp(-2 * q**2 * diffusion * lags * 1e-6) + 1e-3 * random.standard_normal(lags.size)
        lines.append("\t".join(f"{value:.6g}" for value in (record, *lags, *signal)))
    return "\n".join(lines) + "\n"
