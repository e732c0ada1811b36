// The Sweep page. A sweep goes on while another page is open, with the settings it began with.
((window.rtr ??= {}).pages ??= {}).sweep = (config, { settings: form }) => {
  const { say, fill, byId } = rtr.dom;
  const NOT_SENT = ["iteration", "inside", "lesson", "overlay", "past"];
  const job = new rtr.Job("sweep");
  const page = byId("page-sweep");
  let sweep = { settings: null, rows: [] };
  let shown = null;

  /** Without what the sweep itself varies, so that changing that does not start it over. */
  function wanted() {
    const varied = form.values.vary.split(",");
    return form.pick(Object.keys(form.values).filter((name) => ![...NOT_SENT, ...varied].includes(name)));
  }

  const isCurrent = () => JSON.stringify(wanted()) === JSON.stringify(sweep.settings);

  function run() {
    // A cancelled sweep goes on from where it was.
    if (!isCurrent() || sweep.complete) sweep = { settings: wanted(), rows: [] };
    const { settings, rows } = sweep;
    if (!rows.length) page.dataset.state = "stale";
    job.run(
      () => ({ settings, rows: [...rows] }),
      (answer) => {
        say("sweep", answer);
        if (!answer.rows) return;
        rows.push(...answer.rows);
        sweep.complete = answer.done === answer.total;
        shown = sweep;
        page.dataset.state = sweep.complete ? "ready" : "partial";
        fill(answer.slots);
        rtr.figures.draw("sweep-figures", answer.figures);
      },
    );
  }

  function follow() {
    byId("settings").dataset.varied = form.values.vary.replace(",", " ");
    if (!isCurrent()) run();
  }

  function enter() {
    // Back from a run that a click opened, the seed is that run's; the sweep is still the one to show.
    if (form.values.seed === sweep.openedSeed) form.set({ seed: sweep.settings.seed });
    follow();
  }

  form.listeners.push((names, edited) => {
    if (edited && names.includes("vary")) form.set({ values: "" });
    if (rtr.shell.page() === "sweep") follow();
  });

  return {
    form,
    enter,
    leave: () => delete byId("settings").dataset.varied,
    actions: { run, "cancel-sweep": () => job.cancel(), "new-noise": () => rtr.sidebar.newNoise(form) },
    open(point) {
      shown.openedSeed = point.seed;
      rtr.shell.go("compare", { ...form.values, ...shown.settings, ...point, iteration: "" });
    },
    async everything() {
      if (!shown) return null;
      const figures = rtr.figures.within("sweep-figures");
      return { ...(await rtr.server.ask("sweep-export", { settings: shown.settings, rows: [...shown.rows] })), figures };
    },
  };
};
