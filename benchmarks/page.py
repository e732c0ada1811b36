"""From a key press to the repaint of Compare, and its repaints in a drag, beside commit 2e46fd0."""

import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import ROOT, chromium, free_port, serving

#: The last page that drew with plotly.js directly, around Dash's renderer.
YARDSTICK = "2e46fd0"
_PRESSES, _DRAGS, _DRAG_SECONDS = 20, 3, 2
_HANDLE = "input#delta-slider, #delta-slider [role=slider]"
#: Calls `redrawn` each time that the curves of the nine panels have changed, whichever way they are drawn.
_WATCH = """() => {
  const drawn = (path) => path.getAttribute("d") + path.getAttribute("transform");
  const curves = () => [...document.querySelectorAll(".js-plotly-plot .cartesianlayer > .subplot")]
    .map((panel) => [...panel.querySelectorAll(".scatterlayer path")].map(drawn).join());
  let before = curves();
  window.repaints = 0;
  new MutationObserver(() => {
    const now = curves();
    // RLM's qₖ is q at every step, so that panel may stay as it is.
    if (now.filter((panel, k) => panel !== before[k]).length < 8) return;
    before = now;
    window.repaints++;
    window.redrawn?.();
  }).observe(document.querySelector("main"), { subtree: true, attributeFilter: ["d", "transform"] });
}"""
#: Resolves with the milliseconds from the next key press to the frame that shows its curves.
_ARM = """() => { window.timing = new Promise((resolve) => {
  let began;
  addEventListener("keydown", () => (began = performance.now()), { capture: true, once: true });
  window.redrawn = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  setTimeout(() => resolve(null), 3000);
}); }"""


def drag(page: Any, slider: str, to: float, seconds: float) -> None:
    """Moves the handle to the share `to` of its track, at an even pace by the clock."""
    track = page.locator(f"#{slider}").bounding_box()
    at = page.locator(f"input#{slider}, #{slider} [role=slider]").evaluate(
        """(e) => ((e.value ?? e.ariaValueNow) - (e.min ?? e.ariaValueMin))
                  / ((e.max ?? e.ariaValueMax) - (e.min ?? e.ariaValueMin))"""
    )
    x, y = track["x"] + 8 + at * (track["width"] - 16), track["y"] + 13
    page.mouse.move(x, y)
    page.mouse.down()
    began, share = time.monotonic(), 0.0
    while share < 1:
        time.sleep(0.016)
        share = min((time.monotonic() - began) / seconds, 1.0)
        page.mouse.move(x + share * (track["x"] + to * track["width"] - x), y)
    page.mouse.up()


def _open(browser: Any, port: int, seed: int) -> Any:
    """A seed of its own, so that no answer comes from the server's cache."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(f"http://127.0.0.1:{port}/?seed={seed}")
    page.wait_for_selector("#page-compare[data-state=ready]")
    page.wait_for_timeout(1500)
    page.evaluate(_WATCH)
    return page


def _press(page: Any) -> float | None:
    """None if the press changed nothing."""
    page.evaluate(_ARM)
    page.press(_HANDLE, "ArrowLeft")
    milliseconds: float | None = page.evaluate("window.timing")
    page.wait_for_timeout(1000)
    return milliseconds


def _repaints(browser: Any, port: int, seed: int) -> int:
    page = _open(browser, port, seed)
    drag(page, "delta-slider", 0, _DRAG_SECONDS)
    count = int(page.evaluate("window.repaints"))
    page.close()
    return count


def main() -> None:
    ports = free_port(), free_port()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", YARDSTICK], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with serving(ports[0]), serving(ports[1], root=Path(folder)), chromium() as browser:
            pages = [_open(browser, port, 0) for port in ports]
            presses = [[_press(page) for page in pages] for _ in range(_PRESSES)]
            drags = [[_repaints(browser, port, 1 + seed) for port in ports] for seed in range(_DRAGS)]
    print(f"| Compare, three methods | Now | Commit {YARDSTICK} | Ratio |\n| --- | --- | --- | --- |")
    for name, rounds in (("Key to repaint, ms", presses), (f"Repaints in a {_DRAG_SECONDS} s drag", drags)):
        now, then = (median(filter(None, values)) for values in zip(*rounds, strict=True))
        print(f"| {name} | {now:.0f} | {then:.0f} | {now / then:.2f} |")
