"""On "Your data": the fold over how a file was read, and the button for the range that fits."""

import numpy as np
import pytest


def open_file(app, text):
    app.open("/data", "data", "empty")
    upload(app, text)
    app.wait("data", "read")


def upload(app, text):
    file = {"name": "cell.txt", "mimeType": "text/plain", "buffer": text.encode()}
    app.page.set_input_files("#data-file input", file)


def test_how_a_file_was_read_is_folded_away_unless_it_is_doubtful(app):
    open_file(app, "Time;Signal\n1;0,5\n2;0,25\n3;0,125\n4;0,06\n")
    app.choose("data-kind", "Basin gravity")
    app.until(lambda: "split at semicolons" not in app.text("#data-source-card"))
    app.settle()
    app.page.click("text=Table and columns")
    app.until(lambda: "split at semicolons" in app.text("#data-source-card"))
    upload(app, "Time;Signal\n1;9,125\n2;4,250\nlamp changed\n3;2,125\n4;1,060\n")
    app.until(lambda: "lamp changed" in app.text("#data-read"))
    assert "9,125 is read as 9.125" in app.text("#data-read")
    assert "split at semicolons" not in app.text("#data-read")


def test_one_click_keeps_the_range_that_fits(app):
    f = np.geomspace(0.01, 1e5, 57)
    omega = 2 * np.pi * f
    # The second term is an inductive loop below 1 Hz, which no chain of RC elements gives.
    z = 10 + 100 / (1 + 1e-4j * omega) - 30 / (1 + 3j * omega)
    z *= 1 + 2e-3 * np.random.default_rng(0).standard_normal((f.size, 2)) @ [1, 1j]
    rows = (f"{a:.6g},{b.real:.6g},{b.imag:.6g}" for a, b in zip(f, z, strict=True))
    open_file(app, "\n".join(["Freq (Hz),Zreal (ohm),Zimag (ohm)", *rows]))
    app.choose("data-kind", "Impedance")
    app.settle()
    offer = app.page.get_by_role("button", name="Use only frequencies from")
    app.changes(offer.click, "data")
    app.until(lambda: not offer.is_visible())
    assert app.page.is_visible("#data-outcome .good")
    assert float(app.text(".peaks td:nth-child(2)").split()[0]) == pytest.approx(100, rel=0.05)
