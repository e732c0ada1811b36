import io
import json
import os
import time
import zipfile
from pathlib import Path

import pytest
from PIL import Image

from benchmarks import harness

#: The seconds after which a wait fails. It is there to end a hang, and far above what a slow machine needs.
PATIENCE = 120
#: Keeps the page's running timers of up to 0.5 s in `shortTimers`. They delay the effect of typing, of a drag
#: and of a resize, and the rewriting of the address. Longer ones only poll, or take a notice away.
TRACK_TIMERS = """(() => {
  const { setTimeout: start, clearTimeout: clear } = window, running = (window.shortTimers = new Set());
  window.setTimeout = (callback, ms, ...rest) => {
    const id = start(() => (running.delete(id), callback(...rest)), ms);
    if (!(ms > 500)) running.add(id);
    return id;
  };
  window.clearTimeout = (id) => (running.delete(id), clear(id));
})()"""
#: Whether Dash has no callback pending and no short timer runs, before and after each of two frames. While a
#: slider is held, a timer keeps checking for its release, so timers do not count then.
IS_IDLE = """async () => {
  const isIdle = () => {
    const { stored, completed, ...pending } = dash_stores[0].getState().callbacks;
    const hasTimers = shortTimers.size > 0 && !document.querySelector(".slider:active");
    return !hasTimers && Object.values(pending).flat().length === 0;
  };
  for (let frame = 0; frame < 2 && isIdle(); frame++) {
    await new Promise(requestAnimationFrame);
    await new Promise((resolve) => requestIdleCallback(resolve, { timeout: 1000 }));
  }
  return isIdle();
}"""
#: The traces of each panel. A row of Compare has one for each method, named like "solution-rtr". They
#: come as JSON, which is far quicker than Playwright's own transfer of objects.
PANELS = """() => JSON.stringify(Object.fromEntries(
  [...document.querySelectorAll("[data-figure] .js-plotly-plot")]
  .filter((plot) => plot.data && plot.checkVisibility()).flatMap((plot) => {
    const key = plot.closest("[data-figure]").dataset.figure;
    const panels = plot.layout.meta.panels;
    if (!panels || key.endsWith("-all")) return [[key, plot.data]];
    return panels.map(({ file }, k) => [
      `${key.split("-")[0]}-${file.split("_")[1]}`,
      plot.data.filter(({ xaxis }) => xaxis === `x${k ? k + 1 : ""}`),
    ]);
  })), (_, value) => (ArrayBuffer.isView(value) ? [...value] : value))"""


@pytest.fixture(scope="package")
def browser():
    if not harness.find_chromium():
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, but Chromium was not found")
        pytest.skip("The browser tests were skipped: Chromium was not found. Install it, or set CHROMIUM.")
    with harness.chromium("--process-per-site") as launched:
        yield launched


@pytest.fixture(scope="package")
def port(browser):
    free = harness.free_port()
    settings = Path(__file__).with_name("never_slow.py").relative_to(harness.ROOT)
    with harness.serving(free, f"{harness.PRODUCTION_COMMAND} --config {settings}"):
        yield free


@pytest.fixture(scope="package")
def context(browser, port):
    """One profile for all tests. Its idle tab keeps the process alive that has compiled plotly.js."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    context.set_default_timeout(1000 * PATIENCE)
    context.new_page().goto(f"http://127.0.0.1:{port}/healthz")
    return context


class Dashboard:
    """A page, used as a person would use it, that remembers its console errors and its requests."""

    def __init__(self, page, origin):
        self.page, self.origin = page, origin
        self.errors, self.requests = [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request))
        self._loading = set()
        page.on("request", lambda request: request.resource_type == "script" and self._loading.add(request))
        for end in ("requestfinished", "requestfailed"):
            page.on(end, lambda request: self._loading.discard(request))
        page.add_init_script(TRACK_TIMERS)

    def open(self, address="/", name="compare", state="ready"):
        self._loading.clear()
        self.page.goto(self.origin + address)
        self.wait(name, state)
        self.until(lambda: state != "ready" or self.plots())

    def wait(self, name="compare", state="ready"):
        """Waits for a page to be in this state and, if its work ends there, for all to be drawn."""
        self.reaches(name, state)
        if state in ("ready", "stale", "empty", "read"):
            self.settle()
            self.reaches(name, state)

    def reaches(self, name, state):
        """Waits only for the state, so other work may go on."""
        self.page.wait_for_selector(f"#page-{name}[data-state={state}]", state="attached")

    def settle(self):
        """Waits until all that was done has had its effect: no callback, timer or script is outstanding."""
        self.until(lambda: not self._loading and self.page.evaluate(IS_IDLE) and not self._loading)

    def notices(self, action, text):
        """Runs `action`, and waits until a notice has held `text`, however briefly."""
        seen = self.page.locator("#notice").evaluate_handle(
            """(notice) => { const seen = [], record = () => seen.push(notice.textContent);
                 new MutationObserver(record).observe(notice, { childList: true });
                 return seen; }"""
        )
        action()
        self.until(lambda: any(text in notice for notice in seen.json_value()))

    def plots(self):
        return json.loads(self.page.evaluate(PANELS))

    def solution(self, method):
        traces = self.plots().get(f"solution-{method}", [])
        return next((trace["y"] for trace in traces if trace.get("meta") == method), None)

    def shows(self, method, x, tolerance=1e-5):
        self.until(lambda: self.solution(method) == pytest.approx(x, abs=tolerance))
        self.settle()

    def ranges(self, key, letter="x"):
        """Of each subplot, as drawn."""
        return self.page.locator(f"[data-figure={key}] .js-plotly-plot").evaluate(
            """({ _fullLayout: drawn }, letter) => Object.keys(drawn)
                 .filter((name) => name.startsWith(`${letter}axis`)).map((name) => drawn[name].range)""",
            letter,
        )

    def caption(self, key, panel=0):
        return self.page.locator(f"[data-figure={key}] .key").nth(panel).inner_text()

    def save(self, key, kind, panel=0):
        cell = self.page.locator(f"[data-figure={key}] .cell").nth(panel)
        return self.download(cell.get_by_text(kind, exact=True).click)

    def switch(self, name):
        self.page.click(f"#{name} input")

    def changes(self, action, name="compare"):
        """Runs `action`, and waits until the plots show other data."""
        before = self.plots()
        action()
        self.until(lambda: self.plots() not in (before, {}))
        self.wait(name)

    def until(self, condition):
        end = time.monotonic() + PATIENCE
        while time.monotonic() < end:
            if condition():
                return
            self.page.wait_for_timeout(50)
        pytest.fail("The page never showed what was expected")

    def type(self, field, text):
        self.page.fill(f"#{field}", text)

    def key(self, slider, name):
        self.page.press(f"#{slider} [role=slider]", name)

    def choose(self, field, label):
        self.page.click(f"#{field}")
        self.page.locator(".dash-dropdown-content").get_by_text(label, exact=True).click()
        if self.page.locator(".dash-dropdown-content").count():
            self.page.keyboard.press("Escape")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def text(self, selector):
        return self.page.inner_text(selector)

    def download(self, action):
        with self.page.expect_download(timeout=4000 * PATIENCE) as caught:
            action()
        return caught.value.suggested_filename, caught.value.path().read_bytes()

    def export_all(self):
        archive = zipfile.ZipFile(io.BytesIO(self.download(lambda: self.press("Export all"))[1]))
        files = {name: archive.read(name) for name in archive.namelist()}
        for name, content in files.items():
            if name.endswith(".png"):
                self.check_png(content)
        return files

    @staticmethod
    def check_png(content):
        image = Image.open(io.BytesIO(content)).convert("RGBA")
        assert image.width >= 2000
        assert image.getpixel((2, 2)) == image.getpixel((image.width - 2, image.height - 2)) == (255,) * 4
        assert image.convert("L").getextrema()[0] < 80, "nothing is drawn"

    def calls(self):
        return sum("_dash-update-component" in request.url for request in self.requests)


@pytest.fixture
def app(context, port):
    """Every test also checks that nothing went wrong in the console, and that no other host was asked."""
    dashboard = Dashboard(context.new_page(), f"http://127.0.0.1:{port}")
    yield dashboard
    idle, *tabs = context.pages
    for tab in tabs:
        tab.close()
    context.clear_permissions()
    devtools = context.new_cdp_session(idle)
    devtools.send("Storage.clearDataForOrigin", {"origin": dashboard.origin, "storageTypes": "all"})
    devtools.detach()
    assert dashboard.errors == [], dashboard.errors
    local = ("http://127.0.0.1:", "blob:", "data:")
    assert [request.url for request in dashboard.requests if not request.url.startswith(local)] == []
