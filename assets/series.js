// The browser's part in a series on "Your data". callbacks/data/series/__init__.py explains the stores.
(window.dash_clientside ??= {}).series = {
  /** Returns the measurements that a request wants, and the checksums of the rows so far, but not their curves. */
  batch(request, measurements, rows) {
    if (!measurements) return null;
    const items = Object.fromEntries((request.wanted ?? []).map((k) => [k, measurements.items[k]]));
    return { key: measurements.key, items, rows_key: rows?.key ?? null, checksums: rows?.checksums ?? [] };
  },

  /** On a click on a row, a point of the trend or the way back, returns the label of the measurement to open. */
  open() {
    const { triggered, triggered_id: id } = dash_clientside.callback_context;
    const click = triggered.length === 1 && triggered[0].value;
    const label = click && (id.opens ?? click.points[0].customdata);
    return typeof label === "string" ? label : dash_clientside.no_update;
  },
};
