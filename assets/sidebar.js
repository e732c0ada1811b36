// The controls that Compare and Sweep share: sliders beside their fields, and starts for each problem.
(window.rtr ??= {}).sidebar = (() => {
  const number = (text) => Number(text.replace(",", ".").replace("−", "-"));

  function start(config, form) {
    const { values } = form;
    const placeDelta = rtr.slider("delta-slider", (exponent) =>
      form.set({ delta: (10 ** exponent).toExponential(1).replace(".0", ""), exact: "0" }, true),
    );
    const placeQ = rtr.slider("q-slider", (q) => form.set({ q: q.toFixed(2) }, true));

    function showQ(text, fallback) {
      form.show("q", text);
      const q = number(text) > 0 && number(text) < 1 ? number(text) : fallback;
      placeQ(q, text);
    }

    function follow() {
      const exponent = Math.log10(number(values.delta || form.defaults.delta));
      const usual = Math.log10(form.defaults.delta);
      placeDelta(Number.isNaN(exponent) ? usual : Math.max(exponent, -99), values.delta);
      // A blank q follows τ, as `paper_q` has it on the server.
      const tau = number(values.tau) > 1 ? number(values.tau) : config.paperTau;
      const typing = document.activeElement.id === "q" && !values.q;
      const followed = Math.min(1.1 / tau, (1 + 1 / tau) / 2);
      if (!typing) showQ(values.q || followed.toFixed(3), followed);
      const problem = Object.hasOwn(config.starts, values.problem) ? values.problem : form.defaults.problem;
      form.offer("start", config.starts[problem]);
      form.show("start", values.start);
      Object.assign(rtr.dom.byId("settings").dataset, { problem, exact: form.shown.exact });
    }

    form.listeners.push((names, edited) => {
      if (edited && names.includes("problem")) form.set({ start: "0" });
      if (edited && (names.includes("problem") || names.includes("methods"))) form.set({ lesson: "" });
      if (edited && names.includes("delta")) form.set({ exact: "0" });
      follow();
    });
    rtr.dom.byId("q").addEventListener("blur", () => setTimeout(follow));
    follow();
  }

  /** Another seed, that is: the next one, so that the way can be retraced. */
  const newNoise = (form) => form.set({ seed: String(((parseInt(form.values.seed, 10) || 0) + 1) % 2 ** 32) }, true);

  return { start, newNoise };
})();
