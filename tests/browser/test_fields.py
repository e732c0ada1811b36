import numpy as np
import pytest

from benchmarks import harness

FIELDS = """
import numpy as np

import rtr

ring = np.outer([2, 3, 4], np.exp(2j * np.pi * np.arange(20) / 20)).ravel()
s, gap = np.linspace(0, 1, 8), np.arange(8) == 3
parts = rtr.make_problem(
    np.eye(69),
    {"<b>k": np.full(60, 0.5), "loss": np.ma.masked_array(0 * s, gap), "gain": 1.0},
    solution={"<b>k": ring.real, "loss": np.ma.masked_array(s * ~gap, gap), "gain": 2.0},
    grid={"<b>k": np.column_stack([ring.real, ring.imag])},
    delta=1e-3,
)
"""


def test_a_mesh_and_a_masked_curve_are_shown_one_at_a_time_and_scrubbed(app, tmp_path):
    def colours():
        return np.array(app.plots()["maps-artr"][0]["z"], dtype=float)

    file, port = tmp_path / "fields.py", harness.free_port()
    file.write_text(FIELDS, encoding="utf-8")
    with harness.serving(port, f"python -m rtr serve {file} --no-browser"):
        app.origin = f"http://127.0.0.1:{port}"
        app.open("/?methods=artr&field=loss")
        assert app.solution("artr") == pytest.approx(
            [0, 1 / 7, 2 / 7, None, 4 / 7, 5 / 7, 6 / 7, 1], abs=0.01
        )
        assert "true 2" in app.text("#head-artr .values")

        app.changes(lambda: app.page.locator("#field").get_by_text("<b>k").click())
        app.until(lambda: "field=%3Cb%3Ek" in app.page.url)
        z = colours()
        assert np.isnan(z[len(z) // 2, len(z) // 2])
        assert np.nanmax(z) == pytest.approx(4, abs=0.1)
        app.key("scrubber", "Home")
        app.until(lambda: np.nanmax(colours()) == pytest.approx(0.5))
        assert (np.isnan(colours()) == np.isnan(z)).all()

        app.changes(lambda: app.choose("problem", "P2 · parabola"))
        app.until(lambda: "field" not in app.page.url and not app.page.is_visible("#field"))
        app.page.close()  # before its server stops, which would cut off a request
