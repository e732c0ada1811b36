// Keeps a slider and its text field in step. In Python, a round trip would lie between a move and its request.
(window.dash_clientside ??= {}).dials = (() => {
  let moved = false;

  function dial(toText, toPosition) {
    return (position, text, blank, least, most) => {
      const { no_update: unchanged, callback_context: context } = dash_clientside;
      const handle = document.querySelector(`#${context.inputs_list[0].id} [role=slider]`);
      if (context.triggered.length === 1 && context.triggered_id.endsWith("slider")) {
        moved = true;
        handle?.setAttribute("aria-valuetext", toText(position));
        return [unchanged, toText(position)];
      }
      handle?.setAttribute("aria-valuetext", text || blank);
      const wanted = toPosition(Number((text || blank).replace(",", ".").replace("−", "-")));
      return [Number.isNaN(wanted) ? (position ?? (least + most) / 2) : Math.min(Math.max(wanted, least), most), unchanged];
    };
  }

  const delta = dial((exponent) => (10 ** exponent).toExponential(1).replace(".0", "").replace("+", ""), Math.log10);

  return {
    delta(position, text, blank, least, most, exact) {
      if (exact.length && dash_clientside.callback_context.triggered_id) dash_clientside.set_props("exact", { value: [] });
      return delta(position, text, blank, least, most);
    },
    q: dial((q) => q.toFixed(2), Number),
    /** Whether a slider made the latest change. */
    wasMoved() {
      const answer = moved;
      moved = false;
      return answer;
    },
  };
})();
