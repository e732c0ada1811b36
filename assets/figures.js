// Draws figures into their slots (layouts/parts.py), in the current theme and at the current size.
(window.rtr ??= {}).figures = (() => {
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: false };
  const panels = new Map();
  const zooms = new Map();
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
      const zoom = zooms.get(row(target));
      const view = JSON.stringify([width, height, zoom]);
      if (!width || (text === look?.text && view === look.view)) continue;
      target.look = { text, view };
      const { data, layout } = JSON.parse(text);
      for (const [axis, range] of Object.entries(zoom ?? {})) Object.assign(layout[axis], { range: [...range], autorange: false });
      Plotly.react(target.plot, data, { ...layout, template, width, height, dragmode, showlegend: false }, CONFIG);
      if (!look) listen(target);
    }
  }

  /** Figures that share their axes, as a row of Compare does, share their zoom. */
  const row = ({ id, slot }) => (slot.closest(".columns") ? id.replace(/-[^-]*$/, "") : id);

  function listen(target) {
    const { plot } = target;
    plot.on("plotly_click", ({ points: [{ customdata }] }) => customdata?.opens && rtr.shell.open(customdata.opens));
    plot.on("plotly_doubleclick", () => (zooms.delete(row(target)), repaint()));
    plot.on("plotly_relayout", (changes) => {
      const moved = ["xaxis", "yaxis"].filter((axis) => Object.keys(changes).some((key) => key.startsWith(`${axis}.range`)));
      const ranges = Object.fromEntries(moved.map((axis) => [axis, [...plot.layout[axis].range]]));
      zooms.set(row(target), { ...zooms.get(row(target)), ...ranges });
      repaint();
    });
  }

  /** Show `figures`, by id, and hide every other figure inside the element `scope`. */
  function draw(scope, figures = {}) {
    for (const slot of rtr.dom.byId(scope).querySelectorAll(".figure")) {
      slot.classList.toggle("drawn", slot.id in figures);
      if (!(slot.id in figures) && panels.has(slot.id)) panels.get(slot.id).figure = null;
    }
    const changed = Object.entries(figures).map(([id, figure]) => {
      const { caption, title, subject } = figure.layout.meta;
      // A zoom outlasts a change of δ or q, but not one of the problem.
      if (panel(id).subject && panel(id).subject !== subject) zooms.delete(row(panel(id)));
      const target = Object.assign(panel(id), { figure, subject, text: JSON.stringify(figure) });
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
