// What the user brought stays in their browser. IndexedDB, because an upload outgrows localStorage.
(window.dash_clientside ??= {}).kept = (() => {
  const recent = new Map();

  async function transact(mode, action) {
    const opening = indexedDB.open("rtr", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("kept");
    await new Promise((onsuccess, onerror) => Object.assign(opening, { onsuccess, onerror }));
    const transaction = opening.result.transaction("kept", mode);
    const request = action(transaction.objectStore("kept"));
    // A full disk shows only when the transaction ends.
    await new Promise((oncomplete, onabort) => Object.assign(transaction, { oncomplete, onabort }));
    return request.result;
  }

  const get = async (key) => recent.get(key) ?? transact("readonly", (kept) => kept.get(key)).catch(() => null);

  function put(key, value) {
    if (!value) return;
    recent.set(key, value);
    transact("readwrite", (kept) => kept.put(value, key)).catch(() => {
      dash_clientside.page.notice("This browser cannot keep your data over a reload. Save the setup instead.", 12);
      // Or a reload would bring back the one before, as if it were this one.
      transact("readwrite", (kept) => kept.delete(key)).catch(() => null);
    });
  }

  return {
    async restore() {
      const keys = ["source", "values", "own", "pasted"];
      return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await get(key)])));
    },
    source: (source) => put("source", source),
    compared: (setup) => put("compared", setup),
    values(opened) {
      if (opened) put("values", { ...dash_clientside.requests.values(), "data-opened": opened });
    },
    measurement: (problem) => (problem === "data" ? get("compared") : dash_clientside.no_update),
  };
})();
