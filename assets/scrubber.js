// Steps through the iterates, which came with the answer (rtr/figures/compare/iterates.py), without the server.
(window.dash_clientside ??= {}).scrubber = (() => {
  const PLAY_STEPS = 50;
  let shown = { frames: {} };
  let wasScrubbed = false;

  const lastOf = (pick) => Math.max(0, ...Object.values(shown.frames).map(pick));

  /** The trace at iteration k, or at the stop if k is null. */
  function at(trace, k) {
    if (trace.meta === "cursor") return { ...trace, x: [k, k], visible: true };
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
    /** Decides which iteration is shown, and whether the play goes on. */
    move(answer, position, _play, _tick, _stop, iteration, paused) {
      const { no_update: unchanged, callback_context: { triggered_id: cause } } = dash_clientside;
      let [k, playing] = [iteration ?? null, !paused];
      if (cause === "compare-taken") {
        if (!answer?.frames) return unchanged;
        if (answer.visit === shown.visit && answer.solved !== shown.solved) [k, playing] = [null, false];
        shown = structuredClone(answer);
      }
      const [last, stop] = [lastOf((run) => run.iterations.at(-1)), lastOf((run) => run.stop)];
      if (cause === "scrubber") [k, playing] = [position, false];
      if (cause === "to-stop") [k, playing] = [null, false];
      if (cause === "play" && !playing && (k ?? last) >= last) k = 0;
      if (cause === "play") playing = !playing;
      if (cause === "ticker") k = (k ?? last) + Math.ceil(last / PLAY_STEPS);
      if (k !== null && k >= last) [k, playing] = [last === stop ? null : last, false];
      const words = k === null ? "at the stop" : `iteration ${k} of ${last}`;
      document.querySelector(".scrubber")?.toggleAttribute("data-scrubbed", k !== null);
      document.querySelector("#scrubber [role=slider]")?.setAttribute("aria-valuetext", words);
      const staysAtStop = k === null && iteration == null;
      return [staysAtStop ? unchanged : k, k ?? stop, Math.max(last, 1), words, !playing, playing ? "Pause" : "Play"];
    },
    /** Each graph's figure, and whether it can change without a redraw. A heat map or a new cursor cannot. */
    draw(iteration, _inside, figures) {
      const { no_update: unchanged } = dash_clientside;
      const k = iteration ?? null;
      const due = figures.map((figure) => (wasScrubbed || k !== null) && figure.data.some(({ meta }) => meta));
      const isMovable = ({ data }) => !data[0].z && data.every(({ meta, visible }) => meta !== "cursor" || visible);
      wasScrubbed = k !== null;
      return [
        figures.map((figure, i) => (due[i] ? { ...figure, data: figure.data.map((one) => at(one, k)) } : unchanged)),
        figures.map((figure, i) => (due[i] ? isMovable(figure) : unchanged)),
      ];
    },
  };
})();
