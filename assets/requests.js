// Turns the controls of each page into a request for the gate.
(window.dash_clientside ??= {}).requests = (() => {
  const DIALS = {
    delta: { toText: (at) => (10 ** at).toExponential(1).replace(".0", ""), toPosition: Math.log10 },
    q: { toText: (at) => at.toFixed(2), toPosition: Number },
  };
  let changes = 0;

  /** Keeps a slider and its field in step, and returns their new values. A round trip would delay each move. */
  function dial(name, values) {
    const { no_update: unchanged, callback_context: { triggered, inputs, states } } = dash_clientside;
    const { toText, toPosition } = DIALS[name];
    const [slider, now] = [`${name}-slider`, inputs[`${name}-slider.value`]];
    const wasMoved = triggered.length === 1 && triggered[0].prop_id === `${slider}.value`;
    if (wasMoved) values[name] = toText(now);
    const text = values[name] || inputs[`${name}.placeholder`];
    document.querySelector(`#${slider} [role=slider]`)?.setAttribute("aria-valuetext", text);
    if (wasMoved) return [unchanged, text];
    const wanted = toPosition(Number(text.replace(",", ".")));
    if (Number.isNaN(wanted) || toText(now) === toText(wanted)) return [unchanged, unchanged];
    return [Math.min(Math.max(wanted, states[`${slider}.min`]), states[`${slider}.max`]), unchanged];
  }

  return {
    /** The callback's inputs as text by id, as a link or the browser's storage holds them. */
    values() {
      const inputs = dash_clientside.callback_context.inputs_list;
      const mounted = inputs.filter(({ property, value }) => property !== "placeholder" && value != null);
      return Object.fromEntries(mounted.map(({ id, value }) => [id, String(value)]));
    },
    /** For Compare and Sweep, which share the side panel. */
    sidebar({ names, opened, visit, isSweep }, screen) {
      const { no_update: unchanged, callback_context: context, gate, requests } = dash_clientside;
      const known = { ...opened, ...requests.values() };
      const values = Object.fromEntries(names.map((name) => [name, known[name] ?? ""]));
      const dials = [...dial("delta", values), ...dial("q", values)];
      const endsExact = values.exact && context.triggered.length === 1 && context.triggered_id.startsWith("delta");
      if (endsExact) values.exact = "";
      const hold = dials[1] !== unchanged || dials[3] !== unchanged;
      if (isSweep) gate.send("sweep", gate.ask("sweep", { values }));
      const request = isSweep ? unchanged : gate.ask("compare", { values, screen, hold, visit });
      return [request, ...dials, endsExact ? [] : unchanged];
    },
    inside(shown, isOpen, iteration, screen) {
      if (!isOpen || !shown?.values || shown.again) return dash_clientside.no_update;
      return dash_clientside.gate.ask("inside", { values: { ...shown.values, iteration }, screen, visit: shown.visit });
    },
    /** For a callback that reads its controls as state, and only has to hear that one has changed. */
    changed(visit) {
      const name = dash_clientside.callback_context.outputs_list.id.split("-")[0];
      return dash_clientside.gate.ask(name, { visit, change: ++changes });
    },
  };
})();
