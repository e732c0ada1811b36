// Saves the user's file and settings in their browser: in IndexedDB, because a file can outgrow localStorage.
// The names of the database, its store and its records are a released format: see callbacks/data/storage.py.
(window.dash_clientside ??= {}).storage = (() => {
  const DATABASE = "rtr";
  const STORE = "kept";
  // The records saved since the app was loaded, which serve even if IndexedDB is full or forbidden.
  const inMemory = new Map();

  /** Runs `action` on the object store in one transaction, and resolves with the result of its request. */
  async function transact(mode, action) {
    const opening = indexedDB.open(DATABASE, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    await new Promise((onsuccess, onerror) => Object.assign(opening, { onsuccess, onerror }));
    const transaction = opening.result.transaction(STORE, mode);
    const request = action(transaction.objectStore(STORE));
    // A full disk shows only when the transaction ends.
    await new Promise((oncomplete, onabort) => Object.assign(transaction, { oncomplete, onabort }));
    return request.result;
  }

  const get = async (key) => inMemory.get(key) ?? transact("readonly", (store) => store.get(key)).catch(() => null);

  function put(key, value) {
    if (!value) return;
    inMemory.set(key, value);
    transact("readwrite", (store) => store.put(value, key)).catch(() => {
      dash_clientside.page.notice("This browser cannot keep your data over a reload. Save the setup instead.", 12);
      // Otherwise a reload would bring back the previous record, as if it were this one.
      transact("readwrite", (store) => store.delete(key)).catch(() => null);
    });
  }

  return {
    /** Resolves with the records from which "Your data" restores its file and settings, by key. */
    async load() {
      const keys = ["source", "values", "own", "pasted"];
      return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await get(key)])));
    },
    saveFile: (file) => put("source", file),
    /** Saves the text of every control, with the record of the last read. Nothing is saved before the first. */
    saveValues(lastRead) {
      if (lastRead) put("values", { ...dash_clientside.requests.inputsAsText(), "data-opened": lastRead });
    },
    /** Saves the setup that "Your data" has solved, which Compare loads if its problem is "data". */
    saveMeasurement: (setup) => put("compared", setup),
    loadMeasurement: (problem) => (problem === "data" ? get("compared") : dash_clientside.no_update),
  };
})();
