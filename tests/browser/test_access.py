import pytest
from axe_playwright_python.sync_playwright import Axe

EVERYTHING = (
    "/?methods=rtr,rlm,tr,artr,irgnm,landweber&max_iter=25&n=16&q=0.6&inside=1&past=1&lesson=q&seed=x"
)
PAGES = {"compare": EVERYTHING, "paper": "/paper", "sweep": "/sweep?seeds=1&values=0.1 0.01", "data": "/data"}
SPILLS = """() => [...document.querySelectorAll("html, .head, .key, .sidebar, .button")]
  .filter((element) => element.scrollWidth > element.clientWidth + 1)
  .map((element) => element.outerHTML.slice(0, 120))"""


@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing_in_either_theme_and_nothing_spills_at_any_width(app, name):
    if name == "data":
        app.open("/data", "data", "empty")
        app.page.set_input_files(
            "#data-file input", {"name": "a", "mimeType": "text/plain", "buffer": b"1,2\n2,3\n4,5"}
        )
        app.wait(name, "read")
        found = Axe().run(app.page, context={"exclude": [".plot svg"]})
        assert found.violations_count == 0, found.generate_report()
        app.changes(lambda: app.choose("data-example", "Synthetic echo decay"), "data")
    else:
        app.open(PAGES[name], name)
    if name == "compare":
        app.until(lambda: "picard-rtr" in app.plots())
    app.page.evaluate("document.querySelectorAll('aside details').forEach((fold) => (fold.open = true))")
    for _ in ("light", "dark"):
        app.settle()
        app.page.wait_for_function(
            "document.getAnimations().every(({ playState }) => playState !== 'running')"
        )
        found = Axe().run(app.page, context={"exclude": [".plot svg"]})
        assert found.violations_count == 0, found.generate_report()
        app.press("Theme")
    for width in (1440, 1024, 375):
        app.page.set_viewport_size({"width": width, "height": 800})
        app.until(lambda: app.page.evaluate(SPILLS) == [])


def test_on_a_phone_a_plot_is_on_the_first_screen(app):
    app.page.set_viewport_size({"width": 375, "height": 667})
    app.open()
    assert app.page.locator(".plot").first.bounding_box()["y"] < 500
    app.open("/data", "data", "empty")
    app.changes(lambda: app.page.click("text=Synthetic echo decay"), "data")
    assert app.page.locator(".plot").first.bounding_box()["y"] < 500
