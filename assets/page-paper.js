// The Paper page.
((window.rtr ??= {}).pages ??= {}).paper = (config, { paper: form }) => {
  const { say, fill, byId, notice } = rtr.dom;
  const job = new rtr.Job("paper");
  let result = { files: {} };
  let computed = null; // the seed that is on show, or on its way
  let finished = Promise.resolve(false);

  function compute() {
    if (computed === form.values.seed) return;
    const seed = (computed = form.values.seed);
    let stage = 0;
    result = { files: {} };
    byId("page-paper").dataset.state = "stale";
    const take = (answer) => {
      say("paper", answer);
      fill(answer.slots);
      if (answer.figures) rtr.figures.draw("page-paper", answer.figures);
      result = { ...result, ...answer, files: { ...result.files, ...answer.files } };
      stage = answer.done;
      if (answer.figures) byId("page-paper").dataset.state = "ready";
    };
    finished = job.run(() => ({ seed, stage }), take);
  }

  async function download(extension) {
    compute();
    await finished;
    const name = Object.keys(result.files).find((file) => file.startsWith("tables") && file.endsWith(extension));
    if (name) rtr.exports.save(name, result.files[name]);
    else notice("There are no tables yet.");
  }

  form.listeners.push(() => rtr.shell.page() === "paper" && compute());
  return {
    form,
    enter: compute,
    actions: {
      "new-noise": () => rtr.sidebar.newNoise(form),
      compute,
      "cancel-paper": () => (job.cancel(), (computed = null)),
      "download-csv": () => download(".csv"),
      "download-tex": () => download(".tex"),
      async "export-group"({ group }) {
        compute();
        if (await finished) await rtr.exports.saveGroup(result.groups[group], result.figures);
      },
    },
    everything: async () => (compute(), (await finished) ? result : null),
  };
};
