"""One decay and one impedance spectrum, each written in many of the layouts that instruments export."""

import numpy as np


def noisy(exact, sigma, seed=0):
    return exact + sigma * np.random.default_rng(seed).standard_normal(np.shape(exact))


def text(head, *columns, gap="\t"):
    """Return `columns` as a file under the header `head`, in which | is the delimiter and ¦ a literal bar."""
    rows = (
        gap.join(f"{value:.8g}" for value in row) for row in zip(*np.broadcast_arrays(*columns), strict=True)
    )
    return "\n".join([*head.replace("|", gap).replace("¦", "|").splitlines(), *rows]) + "\n"


T = np.linspace(1, 400, 200)
DECAY = 80 * np.exp(-T / 50)
Y, QUIET = noisy(DECAY, 0.2), noisy(0 * T, 0.2, seed=1)
TURNED = (Y + 1j * QUIET) * np.exp(2.2j)
DECAYS = {
    "bare": text("", T, Y),
    "swapped": text("", Y, T),
    "backward": text("", T[::-1], Y[::-1]),
    "indexed": text("", np.arange(200), T, Y),
    "negative": text("", T, -Y),
    "complex": text("", T, TURNED.real, TURNED.imag, gap=","),
    "all imaginary": text("", T, QUIET, Y),
    "with errors": text("", T, Y, 0.2 + DECAY / 1000),
    "named parts": text("Imag|X|Y|Real", TURNED.imag, T, 0, TURNED.real),
    "offset parts": text("time_ms|re|im", T, TURNED.real + 5, TURNED.imag - 3),
    "rheometer": text(
        "Time (s)|Step time (s)|Strain (%)|Modulus (Pa)", T + 900, T, noisy(1 + 0 * T, 0.01), Y
    ),
}


F = np.geomspace(1e4, 0.1, 31)
EXACT = 12 + 30 / (1 + (2j * np.pi * F * 0.01) ** 0.9)
Z = noisy(EXACT.real, 0.05) + 1j * noisy(EXACT.imag, 0.05, seed=1)
DEGREES, CLOCK = np.degrees(np.angle(Z)), np.linspace(2, 90, 31)
REST = text("OCVCURVE|TABLE\nPt|T|Vf|Vm", np.arange(60), np.linspace(0.1, 9, 60), noisy(np.ones(60), 0.1), 0)
SPECTRA = {
    "bare": text("", F, Z.real, Z.imag),
    "shuffled": text("", -Z.imag, F, Z.real),
    "bare among others": text("", F, CLOCK, Z.real, Z.imag, np.abs(Z)),
    "bare polar": text("", F, np.abs(Z), DEGREES),
    "polar": text("f / kHz|¦Z¦ / Ohm|-Phase / deg", F / 1e3, np.abs(Z), -DEGREES),
    "primes": text(
        "Frequency (Hz)|Z (Ω)|-Z'' (Ω)|Z' (Ω)|-Phase (°)", F, np.abs(Z), -Z.imag, Z.real, DEGREES, gap=";"
    ),
    "potentials": text(
        "Frequency(Hz)|E Real|E Imag|Z Real|Z Imag", F, CLOCK, CLOCK**2, Z.real, Z.imag, gap=","
    ),
    "admittance first": text(
        "freq/Hz|Re(Y)/S|Im(Y)/S|Re(Z)|-Im(Z)", F, (1 / Z).real, (1 / Z).imag, Z.real, -Z.imag
    ),
    "second table": REST + text("ZCURVE|TABLE\nTime|Freq|Zreal|Zimag", CLOCK, F, Z.real, Z.imag),
}
