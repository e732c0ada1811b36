// Sliders report while they are dragged, and follow the state when something else changes it.
(window.rtr ??= {}).sliders = (() => {
  const all = {};

  /** `moved` hears the user's moves only. Returns a function that places the handle. */
  function bind(id, moved) {
    const slider = (all[id] = { moved, position: null, held: false });
    const element = rtr.dom.byId(id).closest(".slider");
    element.addEventListener("pointerdown", () => (slider.held = true), true);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (slider.held = false), true);
    return (position, description, more = {}) => {
      const handle = element.querySelector("[role=slider]");
      handle?.setAttribute("aria-label", element.dataset.label);
      handle?.setAttribute("aria-valuetext", description);
      if (slider.held || (position === slider.position && !Object.keys(more).length)) return;
      slider.position = position;
      rtr.dom.setProps(id, { value: position, ...more });
    };
  }

  function heard() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      const [id, name] = property.split(".");
      const slider = all[id];
      // A drag_value that comes while nobody drags is only the slider's echo of an earlier value.
      if (!slider || value == null || (name === "drag_value" && !slider.held)) continue;
      if (Math.abs(value - slider.position) < 1e-9) continue;
      slider.position = value;
      slider.moved(value);
    }
  }

  return { bind, heard };
})();
