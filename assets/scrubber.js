// The scrubber: Compare's slider over iterations, with its button "Play". It needs no server, since the
// iterates come with the results (rtr/figures/compare/iterates.py). An iteration k of null means "at the stop",
// where each method shows its result.
(window.dash_clientside ??= {}).scrubber = (() => {
  // The largest number of steps in which "Play" goes from the first iteration to the last.
  const PLAY_STEPS = 50;
  // The receipt of the runs on the page. Its `frames` hold the iterates, by method.
  let shown = { frames: {} };
  // Whether the figures were last drawn at some iteration, and not at the stop.
  let wasScrubbed = false;

  const maxOverRuns = (pick) => Math.max(0, ...Object.values(shown.frames).map(pick));

  /** Returns the trace as it is at iteration k. Its `meta` names a method, or is "cursor" for the line at k. */
  function traceAt(trace, k) {
    if (trace.meta === "cursor") return { ...trace, x: [k, k], visible: true };
    const run = shown.frames[trace.meta];
    if (!run) return trace;
    run.decoded ??= new Float32Array(Uint8Array.from(atob(run.values), (c) => c.charCodeAt(0)).buffer);
    // There is a row of n numbers for each of `run.iterations`, and a last one for the result.
    const index = k === null ? run.iterations.length : run.iterations.findLastIndex((stored) => stored <= k);
    const n = run.decoded.length / (run.iterations.length + 1);
    const x = Array.from(run.decoded.subarray(index * n, (index + 1) * n), (value) => value + run.offset);
    const name = k === null ? run.label : `${run.label}, k = ${run.iterations[index]}`;
    if (!trace.z) return { ...trace, name, y: x };
    return { ...trace, name, z: trace.z.map((row, i) => x.slice(i * row.length, (i + 1) * row.length)) };
  }

  return {
    /**
     * When results arrive, the slider moves, a button is pressed or the timer ticks, decides which iteration is shown.
     * Returns that, the slider's value, maximum and text, whether the timer is off, and the label of "Play".
     */
    selectIteration(receipt, position, _playClicks, _ticks, _stopClicks, iteration, isPaused) {
      const { no_update: unchanged, callback_context: { triggered_id: cause } } = dash_clientside;
      let [k, playing] = [iteration ?? null, !isPaused];
      if (cause === "compare-accepted") {
        if (!receipt?.frames) return unchanged;
        const isSamePage = receipt.load_id === shown.load_id;
        const hasNewSettings = isSamePage && receipt.settings_checksum !== shown.settings_checksum;
        if (hasNewSettings) [k, playing] = [null, false];
        shown = structuredClone(receipt);
      }
      // The last iteration lies beyond the stop if "Run past the stop" is on.
      const last = maxOverRuns((run) => run.iterations.at(-1));
      const stop = maxOverRuns((run) => run.stop);
      if (cause === "scrubber") [k, playing] = [position, false];
      if (cause === "to-stop") [k, playing] = [null, false];
      if (cause === "play" && !playing && (k ?? last) >= last) k = 0;
      if (cause === "play") playing = !playing;
      if (cause === "ticker") k = (k ?? last) + Math.ceil(last / PLAY_STEPS);
      if (k !== null && k >= last) [k, playing] = [last === stop ? null : last, false];
      const text = k === null ? "at the stop" : `iteration ${k} of ${last}`;
      document.querySelector(".scrubber")?.toggleAttribute("data-scrubbed", k !== null);
      document.querySelector("#scrubber [role=slider]")?.setAttribute("aria-valuetext", text);
      const staysAtStop = k === null && iteration == null;
      return [staysAtStop ? unchanged : k, k ?? stop, Math.max(last, 1), text, !playing, playing ? "Pause" : "Play"];
    },

    /** When the iteration changes, returns each graph's figure at that iteration, and its property `animate`. */
    draw(iteration, _insideReceipt, figures) {
      const { no_update: unchanged } = dash_clientside;
      const k = iteration ?? null;
      const mustChange = figures.map((figure) => (wasScrubbed || k !== null) && figure.data.some(({ meta }) => meta));
      const figureAtK = (figure) => ({ ...figure, data: figure.data.map((trace) => traceAt(trace, k)) });
      // A heat map, or a cursor that has been invisible so far, needs a full redraw.
      const canAnimate = ({ data }) => !data[0].z && data.every(({ meta, visible }) => meta !== "cursor" || visible);
      wasScrubbed = k !== null;
      return [
        figures.map((figure, i) => (mustChange[i] ? figureAtK(figure) : unchanged)),
        figures.map((figure, i) => (mustChange[i] ? canAnimate(figure) : unchanged)),
      ];
    },
  };
})();
