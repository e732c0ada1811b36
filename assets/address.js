// The address bar. Opening an address requests its page, and a change of settings rewrites the address
// without adding a step to the browser's history.
(window.dash_clientside ??= {}).address = (() => {
  // The delay before the address is rewritten. Safari allows only 100 changes of address in 10 seconds.
  const WRITE_DELAY_MS = 110;
  let writeTimer;
  // The address that this script wrote last, which must not be taken for a request for a new page.
  let written;
  // The address that belongs to the page in view. The address bar differs once the user has followed a link.
  let ofPageInView;

  return {
    /** Shows `link` (from callbacks/frame/links.py) in the address bar, plus what changes without the server. */
    write(link, iteration, lesson, inside) {
      if (!link) return;
      const url = new URL(link, location.origin + dash_clientside.address.basePath);
      for (const [name, value] of Object.entries({ iteration, lesson, inside: inside ? 1 : null })) {
        if (value != null && value !== "") url.search += `&${name}=${value}`;
      }
      clearTimeout(writeTimer);
      writeTimer = setTimeout(() => {
        if (location.href !== ofPageInView) return; // writing would undo the link that the user has followed
        history.replaceState(null, "", url);
        written = ofPageInView = location.href;
        dispatchEvent(new PopStateEvent("popstate")); // so that dcc.Location learns the new address
      }, WRITE_DELAY_MS);
    },

    /** When the user has opened another address, returns the request for its page. */
    requestPage(href, basePath) {
      dash_clientside.address.basePath = basePath;
      if (!href || href === written) return dash_clientside.no_update;
      clearTimeout(writeTimer);
      written = null;
      const { pathname, search } = new URL(href, location.origin + basePath);
      const address = pathname.slice(basePath.length) + search;
      return dash_clientside.gate.submit("route", { address, at: Date.now() });
    },

    /** When a new page has arrived, sets the window's title and marks the page's tab. */
    pageArrived({ page, title }) {
      ofPageInView = location.href;
      if (page) document.title = `${title} · rtr`;
      for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.id === `tab-${page}` ? "page" : null;
    },

    /** Copies the address to the clipboard, once it holds whatever has just been typed. */
    async copy() {
      await dash_clientside.gate.untilIdle();
      // A page served over plain HTTP to another machine has no clipboard.
      const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
      if (copied) dash_clientside.page.notice("Link copied");
      else prompt("Copy this link:", location.href);
    },
  };
})();
