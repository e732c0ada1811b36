"""From a slider's move to the repaint of the default Compare view, beside pages that only redraw."""

import json
import time
from statistics import median
from typing import Any

from benchmarks.harness import chromium, free_port, serving
from benchmarks.redraw import EXPONENTS, figures_at

_DRAG_SECONDS = 2
#: Resolves with the milliseconds from the next key press to the frame after all nine plots are drawn.
_ARM = """() => { window.timing = new Promise((resolve) => {
  let began, left = 9;
  addEventListener("keydown", () => (began = performance.now()), { capture: true, once: true });
  for (const plot of document.querySelectorAll(".js-plotly-plot")) plot.once("plotly_afterplot", () => {
    if (--left === 0) requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  });
}); }"""
_BARE = """async (figures) => {
  const began = performance.now();
  document.querySelectorAll(".js-plotly-plot").forEach((plot, k) => Plotly.react(plot, figures[k]));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - began;
}"""
_COUNT = """() => { window.repaints = 0;
  document.querySelector("#figure-history-rtr .plot").on("plotly_afterplot", () => window.repaints++); }"""


def _open(browser: Any, port: int) -> Any:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(f"http://127.0.0.1:{port}/")
    page.wait_for_function(
        "document.querySelectorAll('.js-plotly-plot .scatterlayer:has(.trace)').length == 9"
    )
    page.wait_for_timeout(1000)
    return page


def _press(page: Any) -> float:
    page.evaluate(_ARM)
    page.press("input#delta-slider, #delta-slider [role=slider]", "ArrowLeft")
    milliseconds = float(page.evaluate("window.timing"))
    page.wait_for_timeout(250)
    return milliseconds


def drag(page: Any, slider: str, to: float, seconds: float) -> None:
    """Moves the handle to the share `to` of its track, at an even pace by the clock."""
    track = page.locator(f"#{slider}").bounding_box()
    at = page.locator(f"#{slider}").evaluate("(input) => (input.value - input.min) / (input.max - input.min)")
    x, y = track["x"] + at * track["width"], track["y"] + track["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    began, share = time.monotonic(), 0.0
    while share < 1:
        time.sleep(0.016)
        share = min((time.monotonic() - began) / seconds, 1.0)
        page.mouse.move(x + share * (track["x"] + to * track["width"] - x), y)
    page.mouse.up()


def main() -> None:
    ours, theirs = free_port(), free_port()
    yardstick = "gunicorn 'benchmarks.redraw:create_server()' --bind 127.0.0.1:$PORT --threads 4"
    with serving(ours), serving(theirs, yardstick), chromium() as browser:
        compare, redraw, bare = _open(browser, ours), _open(browser, theirs), _open(browser, theirs)
        rounds = [
            (
                _press(compare),
                _press(redraw),
                bare.evaluate(_BARE, json.loads(json.dumps(figures_at(exponent)))),
            )
            for exponent in EXPONENTS[1:]
        ]
        compare = _open(browser, ours)
        compare.evaluate(_COUNT)
        drag(compare, "delta-slider", 0, _DRAG_SECONDS)
        repaints = compare.evaluate("window.repaints")
    whole, dash_only, plotly_only = map(median, zip(*rounds, strict=True))
    print("| Slider change to repaint | Median, ms | Compare ÷ this | Target |\n| --- | --- | --- | --- |")
    print(f"| Compare, solving three methods | {whole:.0f} | | aim for 200 ms |")
    for name, other, target in (
        ("A Dash page that only redraws the same figures", dash_only, "at most 1.5"),
        ("plotly.js alone, with no Dash and no server", plotly_only, ""),
    ):
        print(f"| {name} | {other:.0f} | {whole / other:.2f} | {target} |")
    print(
        f"\nA {_DRAG_SECONDS} s drag of δ from 1e-2 to 1e-6 repaints {repaints} times (target: at least 6)."
    )
