// What the user brought stays in their browser. IndexedDB, because an upload outgrows localStorage.
(window.rtr ??= {}).storage = (() => {
  const result = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  let database;

  async function store(mode) {
    if (!database) {
      const opening = indexedDB.open("rtr", 1);
      opening.onupgradeneeded = () => opening.result.createObjectStore("kept");
      database = result(opening);
    }
    return (await database).transaction("kept", mode).objectStore("kept");
  }

  const warn = () => rtr.dom.notice("This browser cannot keep your data over a reload. Save the setup instead.", 8);
  const get = (key) => store("readonly").then((kept) => result(kept.get(key))).catch(() => undefined);
  const put = (key, value) => store("readwrite").then((kept) => result(kept.put(value, key))).catch(warn);

  return { get, put };
})();
