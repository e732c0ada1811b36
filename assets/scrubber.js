// Steps through the iterates, which came with the answer, without asking the server.
(window.rtr ??= {}).scrubber = (() => {
  const PLAY_SECONDS = 6;
  let form, place, timer;
  let frames = {};
  let last = 0;

  /** The iteration shown, or null where each method stands at its own stop. */
  const iteration = () => (/^\d+$/.test(form.values.iteration) ? Math.min(+form.values.iteration, last) : null);
  const lastStop = () => Math.max(0, ...Object.values(frames).map(({ stop }) => stop));
  const goTo = (k) => form.set({ iteration: k === last && last === lastStop() ? "" : String(k) });

  function load(given) {
    frames = given;
    last = Math.max(0, ...Object.values(frames).map(({ iterations }) => iterations.at(-1)));
  }

  function iterate(method, k) {
    const run = frames[method];
    run.numbers ??= new Float32Array(Uint8Array.from(atob(run.values), (c) => c.charCodeAt(0)).buffer);
    const index = run.iterations.findLastIndex((kept) => kept <= k);
    const n = run.numbers.length / run.iterations.length;
    return { y: [...run.numbers.subarray(index * n, (index + 1) * n)], name: `${run.label}, k = ${run.iterations[index]}` };
  }

  /** The figures, with each method's solution replaced by the iterate in view. */
  function apply(figures) {
    const k = iteration();
    const swap = (trace) => (trace.meta in frames ? { ...trace, ...iterate(trace.meta, k) } : trace);
    const entries = Object.entries(figures).map(([id, figure]) => [id, { ...figure, data: figure.data.map(swap) }]);
    return k === null ? figures : Object.fromEntries(entries);
  }

  function refresh(figureIds) {
    const k = iteration();
    const words = k === null ? "at the stop" : `iteration ${k} of ${last}`;
    rtr.dom.byId("scrubbed").textContent = words;
    rtr.dom.byId("scrubbed").parentElement.dataset.scrubbed = k !== null;
    place(k ?? lastStop(), words, Math.max(last, 1));
    for (const id of figureIds) if (/-(ratio|history|steps)-/.test(id)) rtr.figures.cursor(id, k);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    document.querySelector("[data-action=play]").textContent = "Play";
  }

  function play() {
    if (timer) return pause();
    const stride = Math.ceil(last / 100);
    if (iteration() === null || iteration() === last) goTo(0);
    document.querySelector("[data-action=play]").textContent = "Pause";
    timer = setInterval(() => {
      const k = Math.min((iteration() ?? last) + stride, last);
      goTo(k);
      if (k === last) pause();
    }, Math.min((1000 * PLAY_SECONDS * stride) / last, 250));
  }

  function start(settings) {
    form = settings;
    place = rtr.slider("scrubber", (k) => {
      pause();
      goTo(Math.round(k));
    });
  }

  return { start, load, apply, refresh, play, pause };
})();
