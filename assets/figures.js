// Draws figures into their slots (layouts/parts.py), in the current theme and at the current size.
(window.rtr ??= {}).figures = (() => {
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: "reset" };
  const panels = new Map();
  let config;

  const sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) paint(panels.get(target.parentElement.id));
  });

  function panel(id) {
    if (panels.has(id)) return panels.get(id);
    const { make, byId } = rtr.dom;
    const made = { id, slot: byId(id), caption: make("span"), plot: make("div", { className: "plot" }) };
    made.buttons = ["png", "svg"].map((format) =>
      make("button", { className: "button small", onclick: () => rtr.exports.saveFigure(made.figure, format) }, format.toUpperCase()),
    );
    made.plot.setAttribute("role", "img");
    made.slot.append(make("div", { className: "caption" }, made.caption, ...made.buttons), made.plot);
    panels.set(id, made);
    sizes.observe(made.plot);
    return made;
  }

  /** Redraws only if the figure, the theme or the size is new. */
  function paint(panel, [width, height] = [panel.plot.clientWidth, panel.plot.clientHeight]) {
    const { theme } = document.documentElement.dataset;
    const look = `${theme} ${width} ${height} ${panel.text}`;
    if (!width || !panel.figure || look === panel.look) return;
    const first = !panel.look;
    panel.look = look;
    let text = `[${panel.text},${JSON.stringify(config.template)}]`;
    if (theme === "dark") text = text.replace(/"(#[0-9a-f]{6})"/g, (all, light) => `"${config.darkForLight[light] ?? light}"`);
    const [{ data, layout }, template] = JSON.parse(text);
    // A zoom survives redraws; on a touch screen, a swipe scrolls the page instead.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const uirevision = layout.meta.title;
    Plotly.react(panel.plot, data, { ...layout, template, width, height, dragmode, uirevision }, CONFIG);
    if (first) panel.plot.on("plotly_click", ({ points }) => open(points[0].customdata?.opens));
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
      target.caption.textContent = target.caption.title = caption;
      target.plot.setAttribute("aria-label", title);
      for (const button of target.buttons) button.setAttribute("aria-label", `${button.textContent} of ${title}`);
      return target;
    });
    // Measured together, before any drawing makes the browser lay the page out again.
    const measured = changed.map(({ plot }) => [plot.clientWidth, plot.clientHeight]);
    changed.forEach((target, k) => paint(target, measured[k]));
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

  const repaint = () => panels.forEach((target) => paint(target));
  const start = (given) => void (config = given);

  return { start, draw, within, cursor, repaint };
})();
