"""On "Your data", a unit in doubt is asked for with one control, which is there only until it is answered."""

import numpy as np

from tests.browser.test_data import open_page, upload


def test_each_question_is_one_control_and_its_answer_solves_this_file_only(app):
    f = np.geomspace(0.1, 1e5, 31)
    z = 10 + 50 / (1 + 2j * np.pi * f * 0.01) + np.random.default_rng(0).normal(0, 0.05, (31, 2)) @ [1, 1j]
    rows = [f"{a / 1e6:g},{b.real / 1e3:g},{b.imag / 1e3:g}" for a, b in zip(f, z, strict=True)]
    content = "\n".join(["freq_mhz,Z' (k?),Z'' (k?)", *rows]).encode()
    open_page(app)
    upload(app, "cell.csv", content)
    app.wait("data", "read")
    assert app.page.locator(".question").count() == 0
    app.choose("data-kind", "Impedance")
    for answer in ("MHz", "kohm"):
        app.settle()
        app.page.locator(".question").get_by_text(answer, exact=True).click()
    app.until(lambda: "kohm" in app.text("#data-outcome"))
    app.settle()
    assert app.page.locator(".question").count() == 0
    assert app.page.input_value("#data-column_units") == "MHz,kohm"
    upload(app, "next.csv", content)
    app.until(lambda: "freq_mhz" in app.text("#data-messages"))
