"""Renews the README's picture of the Compare page."""

from benchmarks.harness import ROOT, chromium, free_port, serving

if __name__ == "__main__":
    port = free_port()
    with serving(port), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"http://127.0.0.1:{port}/")
        page.wait_for_selector("#page-compare[data-state=ready]")
        page.wait_for_timeout(500)
        page.screenshot(path=ROOT / "docs" / "compare.png")
