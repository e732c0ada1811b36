// The browser's part in an export: it renders the figures that callbacks/transport/downloads.py lays out.
// Each value written to a store holds the time, so that a repeated export triggers its callback again.
(window.dash_clientside ??= {}).images = {
  /** When a panel's PNG or SVG button is pressed, returns its graph's figure, its index and the format. */
  async choosePanel(_clicks, figures) {
    const { triggered, triggered_id: button, states_list: [graphs] } = dash_clientside.callback_context;
    if (triggered.length !== 1 || !triggered[0].value) return dash_clientside.no_update;
    const figure = figures[graphs.findIndex(({ id }) => id.area === button.area && id.graph === button.save)];
    await dash_clientside.gate.untilServerIsUp();
    return { figure, panel: button.panel, format: button.format, at: Date.now() };
  },

  /** On "Export all", waits until the page is up to date, and then triggers that page's export callback. */
  async startExport() {
    dash_clientside.page.notice("Exporting…", 60);
    await dash_clientside.gate.untilIdle();
    const store = `${document.querySelector(".page").id.replace("page-", "")}-export`;
    dash_clientside.set_props(store, { data: { link: location.search && location.href, at: Date.now() } });
  },

  /**
   * Renders the images, and returns [what the server is to pack into a ZIP file, a direct download].
   * The first is set for "Export all", which comes with text `files`, and the second for a single image.
   */
  async render({ error, name, files, images }) {
    const { no_update: unchanged, page } = dash_clientside;
    if (error) {
      page.notice(error, 8);
      return [unchanged, unchanged];
    }
    const rendered = {};
    for (const [done, image] of images.entries()) {
      if (files) page.notice(`Exporting figure ${done + 1} of ${images.length}…`, 60);
      rendered[image.name] = await Plotly.toImage(image.figure, image.options);
    }
    if (files) {
      page.notice(`Saving ${name}.zip`);
      return [{ name, files, images: rendered, at: Date.now() }, unchanged];
    }
    const [[filename, content]] = Object.entries(rendered);
    return [unchanged, { filename, content, base64: filename.endsWith(".png") }];
  },
};
