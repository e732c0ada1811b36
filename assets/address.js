// The address bar. It follows the settings without adding a step to the history for each change.
(window.dash_clientside ??= {}).address = (() => {
  let timer, written;

  return {
    /** `link` comes from callbacks/frame/links.py. The rest changes without the server. */
    write(link, iteration, lesson, inside) {
      if (!link) return;
      const url = new URL(link, location.origin + dash_clientside.address.base);
      for (const [name, value] of Object.entries({ iteration, lesson, inside: inside ? 1 : null })) {
        if (value != null && value !== "") url.search += `&${name}=${value}`;
      }
      clearTimeout(timer);
      // Not at each move of the scrubber: Safari allows 100 changes of address in 10 seconds.
      timer = setTimeout(() => {
        history.replaceState(null, "", url);
        written = location.href;
        dispatchEvent(new PopStateEvent("popstate")); // so that dcc.Location knows where it is
      }, 110);
    },
    follow(href, base) {
      dash_clientside.address.base = base;
      if (!href || href === written) return dash_clientside.no_update;
      clearTimeout(timer);
      written = null;
      const { pathname, search } = new URL(href, location.origin + base);
      return dash_clientside.gate.ask("route", { address: pathname.slice(base.length) + search, at: Date.now() });
    },
    arrive({ page, title }) {
      if (page) document.title = `${title} · rtr`;
      for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.id === `tab-${page}` ? "page" : null;
    },
    async copy() {
      await dash_clientside.gate.idle();
      // A page served over plain HTTP to another machine has no clipboard.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      if (copied) dash_clientside.page.notice("Link copied");
      else prompt("Copy this link:", location.href);
    },
  };
})();
