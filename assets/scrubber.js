// Steps through the iterates, which came with the answer (rtr/figures/iterates.py), without the server.
(window.dash_clientside ??= {}).scrubber = (() => {
  const PLAY_STEPS = 50;
  let shown = { frames: {} };
  let scrubbed = false;

  const lastOf = (pick) => Math.max(0, ...Object.values(shown.frames).map(pick));

  /** The trace at iteration k, or at the stop if k is null. */
  function at(trace, k) {
    if (trace.meta === "cursor") return { ...trace, x: [k, k] };
    const run = shown.frames[trace.meta];
    if (!run) return trace;
    run.numbers ??= new Float32Array(Uint8Array.from(atob(run.values), (c) => c.charCodeAt(0)).buffer);
    const index = k === null ? run.iterations.length : run.iterations.findLastIndex((kept) => kept <= k);
    const n = run.numbers.length / (run.iterations.length + 1);
    const x = Array.from(run.numbers.subarray(index * n, (index + 1) * n), (value) => value + run.offset);
    const name = k === null ? run.label : `${run.label}, k = ${run.iterations[index]}`;
    if (!trace.z) return { ...trace, name, y: x };
    return { ...trace, name, z: trace.z.map((row, i) => x.slice(i * row.length, (i + 1) * row.length)) };
  }

  return {
    move(answer, position, _play, _tick, _stop, iteration, paused) {
      const { no_update: unchanged, callback_context: context } = dash_clientside;
      const cause = context.triggered_id;
      let [k, playing] = [iteration ?? null, !paused];
      if (cause === "compare-taken") {
        if (!answer?.frames) return unchanged;
        if (answer.visit === shown.visit && answer.solved !== shown.solved) [k, playing] = [null, false];
        shown = { ...answer, frames: structuredClone(answer.frames) };
      }
      const [last, stop] = [lastOf((run) => run.iterations.at(-1)), lastOf((run) => run.stop)];
      if (cause === "scrubber" || cause === "to-stop") [k, playing] = [cause === "scrubber" ? position : null, false];
      if (cause === "play") [k, playing] = [playing || (k !== null && k < last) ? k : 0, !playing];
      if (cause === "ticker") k = (k ?? last) + Math.ceil(last / PLAY_STEPS);
      if (k !== null && k >= last) [k, playing] = [last === stop ? null : last, false];
      const words = k === null ? "at the stop" : `iteration ${k} of ${last}`;
      document.querySelector(".scrubber")?.toggleAttribute("data-scrubbed", k !== null);
      document.querySelector("#scrubber [role=slider]")?.setAttribute("aria-valuetext", words);
      const isStill = k === null && iteration == null && playing === !paused;
      const [first, ...rest] = [k, words, !playing, playing ? "Pause" : "Play"].map((value) => (isStill ? unchanged : value));
      return [first, k ?? stop, Math.max(last, 1), ...rest];
    },
    draw(iteration, _inside, figures) {
      const k = iteration ?? null;
      const isDue = (figure) => (scrubbed || k !== null) && figure.data.some(({ meta }) => meta);
      const moved = figures.map((figure) => isDue(figure) && { ...figure, data: figure.data.map((trace) => at(trace, k)) });
      scrubbed = k !== null;
      const { no_update: unchanged } = dash_clientside;
      return [moved.map((figure) => figure || unchanged), moved.map((figure) => (figure ? !figure.data[0].z : unchanged))];
    },
  };
})();
