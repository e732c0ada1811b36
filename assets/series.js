// The browser's part in a series on "Your data". callbacks/data/series/__init__.py explains the stores.
(window.dash_clientside ??= {}).series = {
  /** Returns the measurements that a request wants, and the checksums of the rows so far, but not their curves. */
  batch(request, measurements, rows) {
    if (!measurements) return null;
    const items = Object.fromEntries((request.wanted ?? []).map((k) => [k, measurements.items[k]]));
    return { key: measurements.key, items, rows_key: rows?.key ?? null, checksums: rows?.checksums ?? [] };
  },

  /** On a click on a point of the trend, returns the label of the measurement to open. */
  openPoint() {
    const label = dash_clientside.callback_context.triggered[0]?.value?.points[0].customdata;
    return typeof label === "string" ? label : dash_clientside.no_update;
  },
};

// One listener serves the buttons of all rows and the way back: as inputs of a callback, they would slow Dash.
addEventListener("click", ({ target }) => {
  const label = target.closest?.("[data-opens]")?.dataset.opens;
  if (label !== undefined) dash_clientside.set_props("data-to-open", { data: label });
});
