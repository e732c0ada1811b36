import pytest
from axe_playwright_python.sync_playwright import Axe

EVERYTHING = "/?methods=rtr,rlm,tr,artr,irgnm,landweber&max_iter=25&q=0.6&inside=1&past=1&lesson=q&n=x"
PAGES = {"compare": EVERYTHING, "paper": "/paper", "sweep": "/sweep?seeds=1&values=0.1 0.01", "data": "/data"}
SPILLS = """() => [...document.querySelectorAll("html, .head, .caption, .key, .sidebar, .button")]
  .filter((element) => element.scrollWidth > element.clientWidth + 1)
  .map((element) => element.outerHTML.slice(0, 120))"""


@pytest.mark.parametrize("name", PAGES)
def test_axe_finds_nothing_in_either_theme_and_nothing_spills_at_any_width(app, name):
    if name == "data":
        app.page.goto(app.origin + "/data")
        app.page.set_input_files(
            "#data-file", {"name": "a", "mimeType": "text/plain", "buffer": b"1,2\n2,3\n4,5"}
        )
        app.wait(name, "read")
    else:
        app.open(PAGES[name], name)
    if name == "compare":
        app.page.wait_for_selector("#figure-picard-rtr.drawn")
    app.page.evaluate("document.querySelectorAll('aside details').forEach((fold) => (fold.open = true))")
    for _ in ("light", "dark"):
        found = Axe().run(app.page, context={"exclude": [".plot svg"]})
        assert found.violations_count == 0, found.generate_report()
        app.press("Theme")
    for width in (1440, 1024, 375):
        app.page.set_viewport_size({"width": width, "height": 800})
        assert app.page.evaluate(SPILLS) == []
