// A figure's legend as page text. Plotly's own wraps early in a narrow column, which would give the
// columns plots of different heights; exports, which have room, use it.
(window.rtr ??= {}).legend = (() => {
  const GLYPHS = {
    circle: "●", "circle-open": "○", square: "■", diamond: "◆", star: "★", "x-thin": "✕",
    "triangle-up": "▲", "triangle-down": "▼", pentagon: "⬟",
  };

  function sample({ mode, line, marker, fillcolor }) {
    const mark = rtr.dom.make("i");
    if (fillcolor) Object.assign(mark.style, { height: "9px", width: "14px", background: fillcolor });
    else if (mode === "markers") {
      mark.dataset.glyph = GLYPHS[marker.symbol ?? "circle"];
      mark.style.color = marker.color;
    } else {
      const style = line.dash === "solid" ? "solid" : parseInt(line.dash, 10) < 4 ? "dotted" : "dashed";
      Object.assign(mark.style, { width: "14px", borderTop: `${Math.max(Math.round(line.width), 1)}px ${style} ${line.color}` });
    }
    return mark;
  }

  /** Names use <sub> and <sup> and no other markup. */
  const words = (name) =>
    name.split(/(<su[bp]>.*?<\/su[bp]>)/).map((part, k) => (k % 2 ? rtr.dom.make(part.slice(1, 4), {}, part.slice(5, -6)) : part));

  return (traces) =>
    traces
      .filter(({ name, showlegend }) => name && showlegend !== false)
      .map((trace) => rtr.dom.make("span", {}, sample(trace), ...words(trace.name)));
})();
