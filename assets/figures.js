// Draws figures into their slots (layouts/parts.py), in the current theme and at the current size.
(window.rtr ??= {}).figures = (() => {
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: "reset" };
  const panels = new Map();
  let config;

  const sizes = new ResizeObserver((entries) => paint(entries.map(({ target }) => panels.get(target.parentElement.id))));

  function panel(id) {
    if (panels.has(id)) return panels.get(id);
    const { make, byId } = rtr.dom;
    const made = { id, slot: byId(id), caption: make("span"), plot: make("div", { className: "plot" }) };
    made.legend = make("div", { className: "key" });
    made.buttons = ["png", "svg"].map((format) =>
      make("button", { className: "button small", onclick: () => rtr.exports.saveFigure(made.figure, format) }, format.toUpperCase()),
    );
    made.plot.setAttribute("role", "img");
    made.slot.append(make("div", { className: "caption" }, made.caption, ...made.buttons), made.legend, made.plot);
    panels.set(id, made);
    sizes.observe(made.plot);
    return made;
  }

  function themed(text) {
    if (document.documentElement.dataset.theme !== "dark") return text;
    return text.replace(/"(#[0-9a-f]{6})"/g, (_, light) => `"${config.darkForLight[light] ?? light}"`);
  }

  /** Draws those panels whose figure, theme or size is new. */
  function paint(chosen) {
    const jobs = chosen.filter(({ figure }) => figure).map((target) => ({ target, text: themed(target.text) }));
    for (const { target, text } of jobs) {
      if (text !== target.look?.text) target.legend.replaceChildren(...rtr.legend(JSON.parse(text).data));
    }
    // Measured together, before any drawing makes the browser lay the page out again.
    for (const job of jobs) Object.assign(job, { width: job.target.plot.clientWidth, height: job.target.plot.clientHeight });
    const template = JSON.parse(themed(JSON.stringify(config.template)));
    // On a touch screen, a swipe should scroll the page and not zoom.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    for (const { target, text, width, height } of jobs) {
      const { look } = target;
      if (!width || (text === look?.text && width === look.width && height === look.height)) continue;
      target.look = { text, width, height };
      const { data, layout } = JSON.parse(text);
      const uirevision = layout.meta.title; // a zoom survives redraws
      Plotly.react(target.plot, data, { ...layout, template, width, height, dragmode, uirevision, showlegend: false }, CONFIG);
      if (!look) target.plot.on("plotly_click", ({ points }) => open(points[0].customdata?.opens));
    }
  }

  function open(settings) {
    if (settings) rtr.shell.open(settings);
  }

  /** Show `figures`, by id, and hide every other figure inside the element `scope`. */
  function draw(scope, figures = {}) {
    for (const slot of rtr.dom.byId(scope).querySelectorAll(".figure")) {
      slot.classList.toggle("drawn", slot.id in figures);
      if (!(slot.id in figures) && panels.has(slot.id)) panels.get(slot.id).figure = null;
    }
    const changed = Object.entries(figures).map(([id, figure]) => {
      const target = Object.assign(panel(id), { figure, text: JSON.stringify(figure) });
      const { caption, title } = figure.layout.meta;
      target.caption.textContent = caption;
      target.plot.setAttribute("aria-label", title);
      for (const button of target.buttons) button.setAttribute("aria-label", `${button.textContent} of ${title}`);
      return target;
    });
    paint(changed);
  }

  /** The figures now inside the element `scope`, by id. */
  function within(scope) {
    const inside = [...panels.values()].filter(({ slot, figure }) => figure && slot.closest(`#${scope}`));
    return Object.fromEntries(inside.map(({ id, figure }) => [id, figure]));
  }

  /** A vertical line at x, laid over the plot so that moving it redraws nothing. Null removes it. */
  function cursor(id, x) {
    const target = panels.get(id);
    const axis = target?.plot._fullLayout?.xaxis;
    if (!axis || (x === null && !target.cursor)) return;
    target.cursor ??= target.slot.appendChild(rtr.dom.make("div", { className: "cursor" }));
    const { _offset: top, _length: height } = target.plot._fullLayout.yaxis;
    const along = axis.l2p(x ?? 0);
    target.cursor.hidden = x === null || along < 0 || along > axis._length;
    Object.assign(target.cursor.style, {
      left: `${target.plot.offsetLeft + axis._offset + along}px`,
      top: `${target.plot.offsetTop + top}px`,
      height: `${height}px`,
    });
  }

  const repaint = () => paint([...panels.values()]);
  const start = (given) => void (config = given);

  return { start, draw, within, cursor, repaint };
})();
