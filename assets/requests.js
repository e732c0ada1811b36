// Turns the controls of each page into a request for the gate, and into the link.
(window.dash_clientside ??= {}).requests = (() => {
  const asText = (value) => (value === true ? "1" : String(value || (value === 0 ? 0 : "")));
  const DIALS = {
    delta: { toText: (at) => (10 ** at).toExponential(1).replace(".0", "").replace("+", ""), toPosition: Math.log10 },
    q: { toText: (at) => at.toFixed(2), toPosition: Number },
  };
  const SWEEP_ONLY = ["vary", "values", "seeds"];
  const COMPARE_ONLY = ["overlay", "past", "own_axes", "pin"];

  /** The values of those of the callback's inputs that are settings, as text by id. */
  function settings(names) {
    const inputs = dash_clientside.callback_context.inputs_list;
    const chosen = inputs.filter(({ id, property }) => names.includes(id) && property !== "placeholder");
    return Object.fromEntries(chosen.map(({ id, value }) => [id, asText(value)]));
  }

  /** Keeps a slider and its field in step, and returns their new values. A round trip would delay each move. */
  function dial(name, values) {
    const { no_update: unchanged, callback_context: { triggered, inputs, states } } = dash_clientside;
    const { toText, toPosition } = DIALS[name];
    const slider = `${name}-slider`;
    const wasMoved = triggered.length === 1 && triggered[0].prop_id === `${slider}.value`;
    if (wasMoved) values[name] = toText(inputs[`${slider}.value`]);
    const text = values[name] || inputs[`${name}.placeholder`];
    document.querySelector(`#${slider} [role=slider]`)?.setAttribute("aria-valuetext", text);
    if (wasMoved) return [unchanged, text];
    const [least, most, now] = [states[`${slider}.min`], states[`${slider}.max`], inputs[`${slider}.value`]];
    const wanted = Math.min(Math.max(toPosition(Number(text.replace(",", ".").replace("−", "-"))), least), most);
    if (Number.isNaN(wanted)) return [now ?? (least + most) / 2, unchanged];
    return [now != null && toText(wanted) === toText(now) ? unchanged : wanted, unchanged];
  }

  return {
    /** For Compare and Sweep, which share the side panel. */
    sidebar(link, screen) {
      const { no_update: unchanged, callback_context: context, address, gate } = dash_clientside;
      const isSweep = link.path === "sweep";
      const values = settings(Object.keys(link.defaults).filter((name) => !(isSweep ? COMPARE_ONLY : SWEEP_ONLY).includes(name)));
      const dials = [...dial("delta", values), ...dial("q", values)];
      const endsExact = values.exact && context.triggered.length === 1 && context.triggered_id.startsWith("delta");
      if (endsExact) values.exact = "";
      address.write(link, values);
      let request = unchanged;
      if (isSweep) {
        // Without what the sweep itself varies, so that changing that does not start it over.
        const varied = Object.fromEntries(values.vary.split(",").map((name) => [name, null]));
        gate.send("sweep", gate.ask("sweep", { values: { ...values, ...varied } }));
      } else if (screen) {
        const hold = dials[1] !== unchanged || dials[3] !== unchanged;
        request = gate.ask("compare", { values, screen, hold, visit: link.visit }, hold);
      }
      return [request, ...dials, endsExact ? [] : unchanged];
    },
    note: () => dash_clientside.address.write(null, settings(["iteration", "lesson", "inside"])),
    inside(shown, isOpen, iteration, screen) {
      if (!isOpen || !shown?.values || shown.again) return dash_clientside.no_update;
      return dash_clientside.gate.ask("inside", { values: { ...shown.values, iteration }, screen, visit: shown.visit });
    },
    paper(link, seed, screen) {
      dash_clientside.address.write(link, { seed });
      return dash_clientside.gate.ask("paper", { seed, screen, visit: link.visit });
    },
    openRun() {
      const opens = dash_clientside.callback_context.triggered[0]?.value?.points[0].customdata?.opens;
      if (opens) dash_clientside.address.openInCompare(opens);
    },
  };
})();
