// Starts everything, moves between pages, keeps the URL, and hands clicks to the current page.
(window.rtr ??= {}).shell = (() => {
  // Always in a link, so that it reads well. The others appear when they differ from their default.
  const ALWAYS = ["problem", "start", "methods", "delta", "seed"];
  let config, pages, current, urlTimer;
  let exporting = false;

  function address(name) {
    const { values = {}, defaults } = pages[name].form ?? {};
    const fields = Object.entries(values).filter(([key, value]) => ALWAYS.includes(key) || value !== defaults[key]);
    const query = new URLSearchParams(fields).toString().replaceAll("%2C", ",");
    return config.pages[name].path + (query && `?${query}`);
  }

  function writeAddress() {
    clearTimeout(urlTimer);
    urlTimer = null;
    history.replaceState(null, "", address(current));
    for (const tab of document.querySelectorAll("[data-tab]")) tab.href = address(tab.dataset.tab);
  }

  /** Show a page. `values` replace its settings; without them, they stay. */
  function show(name, values) {
    if (current !== name) pages[current]?.leave?.();
    current = null; // so that no page sets to work on half-changed settings
    const { form } = pages[name];
    if (values) form?.set({ ...form.defaults, ...values });
    current = document.body.dataset.page = name;
    document.title = `${config.pages[name].title} · rtr`;
    for (const tab of document.querySelectorAll("[data-tab]")) tab.ariaCurrent = tab.dataset.tab === name ? "page" : null;
    pages[name].enter();
    writeAddress();
  }

  function go(name, values) {
    writeAddress();
    history.pushState(null, "", location.href);
    show(name, values);
    scrollTo(0, 0);
  }

  /** The page and the settings that a URL stands for. */
  function parse({ pathname, search }) {
    const name = Object.keys(pages).find((page) => config.pages[page].path === (pathname.replace(/\/$/, "") || "/"));
    const values = Object.fromEntries(new URLSearchParams(search));
    const unknown = Object.keys(values).filter((key) => !Object.hasOwn(pages[name ?? "compare"].form?.values ?? {}, key));
    if (!name) rtr.dom.notice("There is no page at that address, so this is Compare.", 8);
    else if (unknown.length) rtr.dom.notice(`The link has no use here for: ${unknown.join(", ").slice(0, 80)}`, 8);
    for (const key of unknown) delete values[key];
    return [name ?? "compare", values];
  }

  const actions = {
    theme() {
      const { dataset } = document.documentElement;
      dataset.theme = dataset.theme === "dark" ? "light" : "dark";
      rtr.figures.repaint();
      localStorage.setItem("rtr-theme", dataset.theme);
    },
    async "copy-link"() {
      writeAddress();
      // A page served over plain HTTP to another machine has no clipboard.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      if (copied) rtr.dom.notice("Link copied");
      else prompt("Copy this link:", location.href);
    },
    async "export-all"() {
      if (exporting) return;
      exporting = true;
      try {
        rtr.dom.notice("Exporting…", 60);
        const link = pages[current].form && { "link.txt": `${location.origin}${address(current)}\n` };
        const all = await pages[current].everything();
        if (all?.files) await rtr.exports.saveAll({ ...all, files: { ...all.files, ...link } });
        else rtr.dom.notice(all?.errors[0] ?? "There is nothing to export yet.");
      } finally {
        exporting = false;
      }
    },
  };

  function clicked(event) {
    const button = event.target.closest("[data-action]");
    if (button) return (pages[current].actions[button.dataset.action] ?? actions[button.dataset.action])(button.dataset);
    const link = event.target.closest("a.route") ?? event.target.closest("[data-opens]")?.querySelector("a.route");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (link.dataset.tab) go(link.dataset.tab);
    else go(...parse(new URL(link.href)));
  }

  /** Dash draws its dropdowns a moment after the rest. Then the plain inputs of layouts/controls.py go in. */
  async function completePage() {
    const controls = Object.values(config.forms).flatMap((form) => Object.values(form.controls));
    const drawn = ({ id, kind }) => ["text", "switch"].includes(kind) || rtr.dom.byId(id);
    while (!(window.Plotly && controls.every(drawn))) await new Promise((resolve) => setTimeout(resolve, 10));
    for (const place of document.querySelectorAll("[data-input]")) {
      place.append(rtr.dom.make("input", JSON.parse(place.dataset.input)));
    }
  }

  async function start(given) {
    config = given;
    await completePage();
    const forms = rtr.forms.start(config);
    rtr.figures.start(config);
    rtr.exports.start(config);
    rtr.sidebar.start(config, forms.settings);
    pages = Object.fromEntries(Object.keys(config.pages).map((name) => [name, rtr.pages[name](config, forms)]));
    for (const form of Object.values(forms)) {
      // Not at each move of a slider: Safari allows 100 changes of address in 10 seconds.
      form.listeners.push(() => (urlTimer ??= setTimeout(writeAddress, 120)));
    }
    document.addEventListener("click", clicked);
    addEventListener("popstate", () => show(...parse(location)));
    show(...parse(location));
  }

  return { start, go, page: () => current, open: (point) => pages[current].open(point) };
})();
