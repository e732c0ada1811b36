"""Compare's time from a key press to the repaint, and its repaints in a drag, beside a plain Dash app."""

import time
from statistics import median
from typing import Any

from benchmarks.harness import PRODUCTION_COMMAND, chromium, free_port, serving
from benchmarks.report import print_table

#: The command that serves the baseline, with the same workers and threads as the dashboard.
_BASELINE_COMMAND = PRODUCTION_COMMAND.replace("app:server", "benchmarks.plain_page:server")
#: The number of key presses that are timed.
_PRESSES = 20
#: The number of drags whose repaints are counted.
_DRAGS = 3
#: The duration of one drag in seconds.
_DRAG_SECONDS = 2
#: The CSS selector of the noise slider's handle.
_HANDLE = "#delta-slider [role=slider]"
#: A script that counts a repaint, and calls `window.redrawn`, whenever the nine panels' curves change.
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
#: A script that sets `window.timing` to a promise of the milliseconds from the next key press to its repaint.
_ARM = """() => { window.timing = new Promise((resolve) => {
  let began;
  addEventListener("keydown", () => (began = performance.now()), { capture: true, once: true });
  window.redrawn = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  setTimeout(() => resolve(Infinity), 10000);
}); }"""


def drag(page: Any, slider: str, to: float, seconds: float) -> None:
    """Drag a slider's handle to the fraction `to` of its track, at constant speed, in `seconds`."""
    track = page.locator(f"#{slider}").bounding_box()
    handle = page.locator(f"#{slider} [role=slider]").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    began, share = time.monotonic(), 0.0
    while share < 1:
        time.sleep(0.016)
        share = min((time.monotonic() - began) / seconds, 1.0)
        page.mouse.move(x + share * (track["x"] + to * track["width"] - x), y)
    page.mouse.up()


def _open(browser: Any, port: int, seed: int) -> Any:
    """Return a new tab that counts its repaints. A new `seed` avoids the server's cache."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(f"http://127.0.0.1:{port}/?seed={seed}")
    page.wait_for_function("document.querySelectorAll('.subplot:has(.trace)').length >= 9")
    page.wait_for_timeout(1500)
    page.evaluate(_WATCH)
    return page


def _press(page: Any) -> float:
    """Press a key on the noise slider, and return the milliseconds to the repaint: infinite if none came."""
    page.evaluate(_ARM)
    page.press(_HANDLE, "ArrowLeft")
    milliseconds: float = page.evaluate("window.timing")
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
    with serving(ports[0]), serving(ports[1], _BASELINE_COMMAND), chromium() as browser:
        pages = [_open(browser, port, 0) for port in ports]
        presses = [[_press(page) for page in pages] for _ in range(_PRESSES)]
        drags = [[_repaints(browser, port, 1 + seed) for port in ports] for seed in range(_DRAGS)]
    rows = []
    for name, rounds in (("Key to repaint, ms", presses), (f"Repaints in a {_DRAG_SECONDS} s drag", drags)):
        rows.append((name, *(float(median(values)) for values in zip(*rounds, strict=True))))
    print_table("Three methods on P2, medians", ("", "Compare", "A plain Dash app"), rows)
