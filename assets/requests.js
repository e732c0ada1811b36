// Turns the controls of each page into a request, and submits that to the gate (gate.js).
(window.dash_clientside ??= {}).requests = (() => {
  // For each setting with a slider: from the slider's position to the field's text, and from a value to a position.
  const SCALES = {
    delta: { toText: (position) => (10 ** position).toExponential(1).replace(".0", ""), toPosition: Math.log10 },
    q: { toText: (position) => position.toFixed(2), toPosition: Number },
  };
  let changeCount = 0;

  /**
   * Keeps a setting's slider and text field in step, and returns the new `position` of one or `text` of the other.
   * If the slider has moved, its value also goes into `values`.
   */
  function syncSlider(name, values) {
    const { no_update: unchanged, callback_context: { triggered, inputs, states } } = dash_clientside;
    const { toText, toPosition } = SCALES[name];
    const slider = `${name}-slider`;
    const position = inputs[`${slider}.value`];
    const wasMoved = triggered.length === 1 && triggered[0].prop_id === `${slider}.value`;
    if (wasMoved) values[name] = toText(position);
    const text = values[name] || inputs[`${name}.placeholder`];
    document.querySelector(`#${slider} [role=slider]`)?.setAttribute("aria-valuetext", text);
    if (wasMoved) return { position: unchanged, text };
    const typed = toPosition(Number(text.replace(",", ".")));
    if (Number.isNaN(typed) || toText(position) === toText(typed)) return { position: unchanged, text: unchanged };
    return { position: Math.min(Math.max(typed, states[`${slider}.min`]), states[`${slider}.max`]), text: unchanged };
  }

  return {
    /** Returns the running callback's inputs as text by id, as a link or the browser's storage holds them. */
    inputsAsText() {
      const inputs = dash_clientside.callback_context.inputs_list;
      const mounted = inputs.filter(({ property, value }) => property !== "placeholder" && value != null);
      return Object.fromEntries(mounted.map(({ id, value }) => [id, String(value)]));
    },

    /**
     * When a setting of Compare or Sweep changes, submits that page's request. Returns Compare's request, the
     * slider and field of δ, those of q, and the switch for exact data, which a change of δ turns off.
     */
    fromSidebar({ names, link_values: linkValues, load_id, is_sweep: isSweep }, screen) {
      const { no_update: unchanged, callback_context: context, gate, requests } = dash_clientside;
      const known = { ...linkValues, ...requests.inputsAsText() };
      const values = Object.fromEntries(names.map((name) => [name, known[name] ?? ""]));
      const delta = syncSlider("delta", values);
      const q = syncSlider("q", values);
      const endsExact = values.exact && context.triggered.length === 1 && context.triggered_id.startsWith("delta");
      if (endsExact) values.exact = "";
      const dragging = delta.text !== unchanged || q.text !== unchanged;
      if (isSweep) gate.send("sweep", gate.submit("sweep", { values }));
      const request = isSweep ? unchanged : gate.submit("compare", { values, screen, dragging, load_id });
      return [request, delta.position, delta.text, q.position, q.text, endsExact ? [] : unchanged];
    },

    /** Returns the request for "Inside the iteration", if that is open and Compare's `receipt` is of finished runs. */
    forInside(receipt, isOpen, iteration, screen) {
      if (!isOpen || !receipt?.values || receipt.follow_up) return dash_clientside.no_update;
      const values = { ...receipt.values, iteration };
      return dash_clientside.gate.submit("inside", { values, screen, load_id: receipt.load_id });
    },

    /** Returns a request that only says that something has changed, for a callback that reads its controls itself. */
    onChange(load_id) {
      const channel = dash_clientside.callback_context.outputs_list.id.split("-")[0];
      return dash_clientside.gate.submit(channel, { load_id, change: ++changeCount });
    },
  };
})();
