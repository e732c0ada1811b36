// Turns the figures that callbacks/transport/downloads.py lays out into images, which takes a browser.
(window.dash_clientside ??= {}).images = {
  async choose(_clicks, figures) {
    const { triggered, triggered_id: button, states_list: [graphs] } = dash_clientside.callback_context;
    if (triggered.length !== 1 || !triggered[0].value) return dash_clientside.no_update;
    const figure = figures[graphs.findIndex(({ id }) => id.board === button.board && id.graph === button.save)];
    await dash_clientside.gate.untilServed();
    return { figure, panel: button.panel, format: button.format, at: Date.now() };
  },

  async begin() {
    dash_clientside.page.notice("Exporting…", 60);
    await dash_clientside.gate.idle();
    const store = `${document.querySelector(".page").id.replace("page-", "")}-export`;
    dash_clientside.set_props(store, { data: { link: location.search && location.href, at: Date.now() } });
  },

  /** A single image is saved at once. Several go back to the server, to be packed with their tables. */
  async make({ refusal, name, files, images }) {
    const { no_update: unchanged, page } = dash_clientside;
    if (refusal) {
      page.notice(refusal, 8);
      return [unchanged, unchanged];
    }
    const made = {};
    for (const [done, image] of images.entries()) {
      if (files) page.notice(`Exporting figure ${done + 1} of ${images.length}…`, 60);
      made[image.name] = await Plotly.toImage(image.figure, image.options);
    }
    if (files) {
      page.notice(`Saving ${name}.zip`);
      return [{ name, files, images: made, at: Date.now() }, unchanged];
    }
    const [[filename, content]] = Object.entries(made);
    return [unchanged, { filename, content, base64: filename.endsWith(".png") }];
  },
};
