// The address bar. It follows the controls without adding a step to the history for each move.
(window.dash_clientside ??= {}).address = (() => {
  // Always in a link, so that it reads well. The others appear when they differ from their default.
  const ALWAYS = ["problem", "start", "methods", "delta", "seed"];
  let base, link, timer, written;
  let values = {};
  let keepsSweep = false;

  function address(path, more = {}) {
    const isPlain = (name, text) => text === link.defaults[name] || (text === "" && link.defaults[name] === "0");
    const fields = Object.entries({ ...values, ...more }).filter(([name, text]) => ALWAYS.includes(name) || !isPlain(name, text));
    return `${base}${path}?${new URLSearchParams(fields).toString().replaceAll("%2C", ",")}`;
  }

  function flush() {
    if (!timer) return;
    clearTimeout(timer);
    timer = null;
    history.replaceState(null, "", address(link.path));
    written = location.href;
    dispatchEvent(new PopStateEvent("popstate")); // so that dcc.Location knows where it is
    const tabs = link.path === "paper" ? { paper: "paper" } : { compare: "", sweep: "sweep" };
    if (keepsSweep || values.problem === "data") delete tabs.sweep;
    for (const [name, path] of Object.entries(tabs)) dash_clientside.set_props(`tab-${name}`, { href: address(path) });
  }

  // Before a link is followed, so that the way back leads to the present settings.
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, ({ target }) => target.closest?.("a") && flush(), true);

  return {
    base: () => base,
    current: () => (flush(), location.href),
    /** `page` is the page's link store, if its controls are the ones that have changed. */
    write(page, changes) {
      if (page && page.visit !== link?.visit) {
        link = page;
        values = { ...Object.fromEntries(ALWAYS.filter((name) => name in changes).map((name) => [name, ""])), ...page.values };
      }
      else if (page && ALWAYS.concat("q").some((name) => changes[name] !== values[name])) keepsSweep = false;
      Object.assign(values, changes);
      clearTimeout(timer);
      timer = setTimeout(flush, 300); // not at each move: Safari allows 100 changes of address in 10 seconds
    },
    follow(href, given) {
      base = given;
      if (!href || href === written) return dash_clientside.no_update;
      clearTimeout(timer);
      [timer, written] = [null, null];
      const { pathname, search } = new URL(href);
      return dash_clientside.gate.ask("route", { path: pathname.slice(base.length), query: search.slice(1), at: Date.now() });
    },
    arrive({ page, title }) {
      if (!page) return dash_clientside.no_update;
      document.title = `${title} · rtr`;
      if (page !== "compare") keepsSweep = false;
      for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.id === `tab-${page}` ? "page" : null;
      return `view-${page}`;
    },
    go(target) {
      flush();
      history.pushState(null, "", target);
      dispatchEvent(new PopStateEvent("popstate"));
      scrollTo(0, 0);
    },
    /** The Sweep tab keeps leading to the sweep that the run was opened from. */
    openInCompare(point) {
      this.go(address("", { ...point, iteration: "" }));
      keepsSweep = true;
    },
    async copy() {
      flush();
      // A page served over plain HTTP to another machine has no clipboard.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      if (copied) dash_clientside.page.notice("Link copied");
      else prompt("Copy this link:", location.href);
    },
  };
})();
