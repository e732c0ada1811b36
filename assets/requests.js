// Turns the controls of each page into a request for the gate, and into the link.
(window.dash_clientside ??= {}).requests = (() => {
  const asText = (value) => (value === true ? "1" : String(value || (value === 0 ? 0 : "")));
  const NOT_CONTROLS = ["link", "screen", "measurement"];

  /** The callback's inputs as text, by id. */
  function controls() {
    const inputs = dash_clientside.callback_context.inputs_list.filter(({ id }) => !NOT_CONTROLS.includes(id));
    return Object.fromEntries(inputs.map(({ id, value }) => [id, asText(value)]));
  }

  let sweep = {};

  return {
    compare(link, screen) {
      const { address, dials, gate } = dash_clientside;
      const values = controls();
      address.write(link, values);
      const hold = dials.wasMoved();
      return screen ? gate.ask("compare", { values, screen, hold, visit: link.visit }, hold) : dash_clientside.no_update;
    },
    note: () => dash_clientside.address.write(null, controls()),
    inside(answer, isOpen, iteration, screen) {
      if (!isOpen || !answer?.values || answer.again) return dash_clientside.no_update;
      return dash_clientside.gate.ask("inside", { values: { ...answer.values, iteration }, screen, visit: answer.visit });
    },
    paper(link, seed, screen) {
      dash_clientside.address.write(link, { seed });
      return dash_clientside.gate.ask("paper", { seed, screen, visit: link.visit });
    },
    sweep(link) {
      const { address, gate } = dash_clientside;
      sweep = controls();
      address.write(link, sweep);
      // Without what the sweep itself varies, so that changing that does not start it over.
      const values = { ...sweep, ...Object.fromEntries(sweep.vary.split(",").map((name) => [name, null])) };
      gate.send("sweep", gate.ask("sweep", { values }));
      return dash_clientside.no_update;
    },
    openRun() {
      const opens = dash_clientside.callback_context.triggered[0]?.value?.points[0].customdata?.opens;
      if (opens) dash_clientside.address.openInCompare(opens);
    },
  };
})();
