// Keeps a form's state, which is text as in a URL, in step with its controls (layouts/controls.py).
(window.rtr ??= {}).forms = (() => {
  const all = {};

  /** Dash sends the Tab key to an input that screen readers cannot see (controls.css hides it), and leaves the label out. */
  function mendDropdown(id) {
    const button = rtr.dom.byId(id);
    button.tabIndex = 0;
    button.labels[0].id = `${id}-label`;
    button.setAttribute("aria-labelledby", `${id}-label ${id}-value`);
  }

  class Form {
    constructor({ defaults, controls, pause }) {
      this.defaults = defaults;
      this.controls = controls;
      this.values = { ...defaults };
      this.shown = { ...defaults };
      this.listeners = [];
      for (const [name, { id, kind }] of Object.entries(controls)) {
        if (kind === "text") this.#listen(name, rtr.dom.byId(id), pause);
        else if (kind !== "switch") mendDropdown(id);
        else rtr.dom.byId(id).onchange = ({ target }) => this.set({ [name]: target.checked ? "1" : "0" }, true);
      }
    }

    #listen(name, input, pause) {
      let timer = null;
      const commit = () => {
        if (timer === null) return;
        clearTimeout(timer);
        timer = null;
        this.set({ [name]: this.shown[name] }, true);
      };
      input.addEventListener("input", () => {
        this.shown[name] = input.value;
        clearTimeout(timer);
        timer = setTimeout(commit, 1000 * pause);
      });
      input.addEventListener("keydown", ({ key }) => key === "Enter" && commit());
      input.addEventListener("blur", commit);
    }

    /** Change the state. Listeners hear which fields changed, and whether the user edited them. */
    set(changes, edited = false) {
      const names = Object.keys(changes).filter((name) => name in this.values && this.values[name] !== changes[name]);
      for (const name of names) this.show(name, (this.values[name] = changes[name]));
      if (names.length) for (const listener of this.listeners) listener(names, edited);
    }

    /** Show a text in a control without changing the state. A dropdown gets only what it can hold. */
    show(name, text) {
      const control = this.controls[name];
      if (!control) return;
      const parts = control.kind === "many" ? text.split(",").filter(Boolean) : [text];
      if (control.kind === "switch") text = ["1", "true"].includes(text) ? "1" : "0";
      else if (control.kind !== "text" && !parts.every((part) => control.options.includes(part))) {
        text = this.defaults[name];
      }
      if (this.shown[name] === text) return;
      this.shown[name] = text;
      if (control.kind === "text") rtr.dom.byId(control.id).value = text;
      else if (control.kind === "switch") rtr.dom.byId(control.id).checked = text === "1";
      else rtr.dom.setProps(control.id, { value: control.kind === "many" ? text.split(",").filter(Boolean) : text });
    }

    offer(name, labels) {
      const control = this.controls[name];
      const offered = JSON.stringify(labels);
      if (control.offered === offered) return;
      Object.assign(control, { offered, options: Object.keys(labels) });
      rtr.dom.setProps(control.id, { options: Object.entries(labels).map(([value, label]) => ({ value, label })) });
    }

    pick(names) {
      return Object.fromEntries(names.map((name) => [name, this.values[name]]));
    }

    /** Outline the fields in error. A dropdown cannot show a bad value, so the state takes what it shows. */
    mark(invalid) {
      for (const name of invalid) {
        if (this.controls[name]?.kind !== "text" && this.values[name]) this.values[name] = this.shown[name];
      }
      for (const [name, { id }] of Object.entries(this.controls)) {
        rtr.dom.byId(id).closest(".field")?.classList.toggle("invalid", invalid.includes(name));
      }
    }
  }

  /** Dash calls this when a dropdown changes, whether by the user or by `show`. */
  function heard(formName) {
    const form = all[formName];
    if (!form) return;
    const changes = {};
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      const [name, control] = Object.entries(form.controls).find(([, { id }]) => `${id}.value` === property) ?? [];
      if (!control || (control.kind === "choice" && value == null)) continue;
      const text = String(value ?? "");
      if (text !== form.shown[name]) changes[name] = form.shown[name] = text;
    }
    form.set(changes, true);
  }

  function start(config) {
    for (const [name, description] of Object.entries(config.forms)) all[name] = new Form(description);
    return all;
  }

  return { start, heard };
})();
