"""Renews the manual's pictures of the dashboard, and its animation of a drag."""

import io
from typing import Any

from PIL import Image

from benchmarks.harness import ROOT, chromium, free_port, serving

#: The folder to which the pictures are written.
_DOCS = ROOT / "docs"
#: The number of frames in one direction of the animated drag.
_FRAMES = 22
#: The duration of one frame of the animation in milliseconds.
_FRAME_MS = 140
#: The width of the animation in pixels.
_ANIMATION_WIDTH = 960
#: The query of each picture of Compare in the tutorial, by the name of its file.
_TUTORIAL = {
    "past-the-stop.png": "problem=P2&methods=rtr,irgnm&past=1",
    "low-q.png": "problem=P2&methods=rtr,rlm&q=0.3",
}


def _wait_until_drawn(page: Any, name: str) -> None:
    page.wait_for_selector(f"#page-{name}[data-state=ready] .js-plotly-plot")
    page.wait_for_timeout(1200)


def _drag(page: Any) -> list[Image.Image]:
    """Return screenshots of a drag of δ from its default down a decade and a half, and back."""
    handle = page.locator("#delta-slider [role=slider]").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    frames = []
    for k in range(_FRAMES):
        page.mouse.move(x - 3 * k, y)
        page.wait_for_timeout(150)
        page.wait_for_selector("#page-compare[data-state=ready]")
        page.wait_for_timeout(250)
        frame = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        frames.append(frame.resize((_ANIMATION_WIDTH, frame.height * _ANIMATION_WIDTH // frame.width)))
    page.mouse.up()
    return frames + frames[-2:0:-1]


def main() -> None:
    port = free_port()
    with serving(port), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(f"http://127.0.0.1:{port}/")
        _wait_until_drawn(page, "compare")
        page.screenshot(path=_DOCS / "compare.png")
        frames = _drag(page)
        palette = frames[0].quantize(96)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
        first.save(_DOCS / "drag.gif", save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)

        for name, query in _TUTORIAL.items():
            page.goto(f"http://127.0.0.1:{port}/?{query}")
            _wait_until_drawn(page, "compare")
            page.screenshot(path=_DOCS / name)

        page.goto(f"http://127.0.0.1:{port}/?problem=groundwater&methods=rtr,tr,artr")
        _wait_until_drawn(page, "compare")
        page.screenshot(path=_DOCS / "groundwater.png", clip={"x": 0, "y": 0, "width": 1440, "height": 545})

        page.goto(f"http://127.0.0.1:{port}/data")
        page.click("text=Synthetic echo decay")
        _wait_until_drawn(page, "data")
        bottom = page.locator("[data-figure=solution]").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1440, "height": bottom["y"] + bottom["height"] + 6}
        page.screenshot(path=_DOCS / "measurement.png", clip=clip)

        page.click("#data-example")
        page.click("text=Synthetic impedance at six temperatures")
        page.wait_for_selector("text=all trusted", timeout=120_000)
        _wait_until_drawn(page, "data")
        page.screenshot(path=_DOCS / "series.png")


if __name__ == "__main__":
    main()
