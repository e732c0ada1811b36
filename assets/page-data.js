// The "Your data" page. The source, the data read from it and the form all live in the browser.
((window.rtr ??= {}).pages ??= {}).data = (config, { data: form }) => {
  const { byId, say, fill, notice } = rtr.dom;
  const { server, storage, figures } = rtr;
  const { format, version, sections } = config.setup;
  const band = new rtr.Job("band");
  const page = byId("page-data");
  const freshReading = () => Object.fromEntries(sections.reading.map((name) => [name, form.defaults[name]]));
  let source = null;
  let data = null;
  let own = null;
  let latest = null;
  let solved = null; // the request and the answer on show
  let reading = Promise.resolve();
  let restored = false;

  function setup() {
    const settings = { ...form.pick(sections.settings), methods: form.values.methods.split(",").filter(Boolean) };
    return { format, version, data, model: form.pick(sections.model), settings };
  }

  const hasModel = () => Boolean(form.values.kind === "basin" ? form.values.density : form.values.kernel);

  /** Reads `next`. If it holds no table, all that was there stays. `restoring` keeps what was typed. */
  async function read(next, restoring = false) {
    const isNew = next !== source && !restoring;
    say("read", { notes: ["Reading…"] });
    const answer = await server.ask("read", { source: next, reading: isNew ? freshReading() : form.pick(sections.reading) });
    say("read", answer);
    if (!answer.slots) {
      if (restoring) source = next;
      return;
    }
    if (isNew) {
      const isOwn = source ? !source.example : hasModel();
      if (!next.example || isOwn) keepOwn(next.example ? { source, values: { ...form.values } } : null);
      form.set({ ...freshReading(), ...answer.values });
      storage.put("source", next);
      byId("data-paste").classList.remove("open");
    }
    [source, data, solved] = [next, answer.data ?? null, null];
    band.cancel("");
    byId("data-choices").classList.toggle("open", "options" in answer);
    for (const [name, labels] of Object.entries(answer.options ?? {})) form.offer(name, labels);
    for (const name of ["table", "t", "y", "s"]) form.show(name, answer.shown?.[name] ?? form.values[name]);
    fill({ ...answer.slots, "data-outcome": [] });
    figures.draw("data-figures", answer.figures);
    page.dataset.state = "read";
    // A model and a σ typed for other data may not suit a new file, so that waits for the user.
    const waits = data && (!hasModel() || (isNew && !answer.values));
    say("data", { notes: waits ? [`Now ${hasModel() ? "check" : "give"} the model, its domain and σ, and press Solve.`] : [] });
    if (data && !waits) solve();
  }

  /** What an example has displaced. */
  function keepOwn(work) {
    own = work;
    storage.put("own", work);
    page.dataset.displaced = Boolean(work);
  }

  function ownAgain() {
    form.set(own.values);
    storage.put("source", own.source);
    if (own.source) queueRead(own.source, true);
    keepOwn(null);
  }

  const queueRead = (next, restoring) => (reading = reading.then(() => read(next ?? source, restoring)).catch(console.error));

  async function show(request) {
    latest = request;
    page.dataset.state = "busy";
    const answer = await server.ask("invert", request);
    if (request !== latest || request.setup.data !== data) return;
    say("data", answer);
    if (answer.figures) {
      solved = { request, answer };
      fill(answer.slots);
      figures.draw("data-figures", answer.figures);
    }
    markState();
  }

  function markState() {
    const { model, settings } = setup();
    const same = JSON.stringify([model, settings]) === JSON.stringify([solved?.request.setup.model, solved?.request.setup.settings]);
    page.dataset.state = !solved ? "read" : same ? "ready" : "stale";
  }

  function ifData(work) {
    return async () => {
      await reading;
      if (data) await work();
      else say("data", { errors: ["There are no data yet: choose a file, paste a table, or try an example."] });
    };
  }

  const solve = server.gate(ifData(() => (band.cancel(""), show({ setup: setup() }))));

  async function addBand() {
    const { request, answer } = solved;
    const samples = [];
    const take = (piece) => (say("data", piece), samples.push(...(piece.samples ?? [])));
    const next = () => ({ setup: request.setup, ...answer.found, first: samples.length });
    if (await band.run(next, take)) await show({ setup: request.setup, samples });
  }

  async function saveSetup() {
    const answer = await server.ask("save-setup", { setup: setup() });
    say("data", answer);
    for (const [name, text] of Object.entries(answer.files ?? {})) rtr.exports.save(name, text);
  }

  function openSynthetic() {
    const { kernel, truth, constants, a, b, start, lower, upper } = form.values;
    if (!kernel || !truth) return notice("Type a kernel and a true solution first.");
    const range = data ? { t_from: String(data.t.reduce((p, q) => Math.min(p, q))), t_to: String(data.t.reduce((p, q) => Math.max(p, q))) } : {};
    rtr.shell.go("compare", { problem: "typed", kernel, truth, constants, a, b, x0: start, lower, upper, ...range });
  }

  form.listeners.push((names, edited) => {
    byId("data-settings").dataset.kind = form.values.kind;
    if (edited && names.includes("table")) form.set({ t: "", y: "", s: "0" });
    if (edited && names.includes("s")) form.set({ sigma: "" });
    if (restored) storage.put("values", form.values);
    if (edited && source && names.some((name) => sections.reading.includes(name))) queueRead();
    else if (solved && page.dataset.state !== "busy") markState();
  });
  byId("data-settings").dataset.kind = form.values.kind;
  byId("data-settings").addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches("input[type=text]")) (target.id === "data-truth" ? openSynthetic : solve)();
  });

  async function enter() {
    if (restored) return;
    const [values, kept, displaced] = await Promise.all(["values", "source", "own"].map(storage.get));
    if (displaced) keepOwn(displaced);
    restored = true;
    form.set(values ?? {});
    if (kept) queueRead(kept, true);
  }

  return {
    enter,
    actions: {
      ...rtr.upload(config, queueRead),
      solve,
      band: addBand,
      "own-again": ownAgain,
      "cancel-band": () => band.cancel(),
      "save-setup": ifData(saveSetup),
      synthetic: openSynthetic,
    },
    async everything() {
      if (!solved) return null;
      const { request, answer } = solved;
      return { ...answer, ...(await server.ask("data-export", request)) };
    },
  };
};
