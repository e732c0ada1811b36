// The theme, the size of the window, brief notices, and events and labels that Dash's components lack.
(window.dash_clientside ??= {}).page = (() => {
  // How long the window's size must have been constant before the figures are laid out again.
  const RESIZE_DELAY_MS = 200;
  const root = document.documentElement;
  let noticeTimer, resizeTimer;

  root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  try {
    root.dataset.theme = localStorage.getItem("rtr-theme") ?? root.dataset.theme;
  } catch { /* Storage may be forbidden, and the system's theme then serves. */ }

  function toggleTheme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem("rtr-theme", root.dataset.theme);
  }

  /** Shows `text` at the foot of the window for some seconds. */
  function notice(text, seconds = 4) {
    document.getElementById("notice").textContent = text;
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => (document.getElementById("notice").textContent = ""), 1000 * seconds);
  }

  /** Returns what the server needs to lay out figures: the window's width, and whether it is a touch screen. */
  const screen = () => ({ width: innerWidth, touch: matchMedia("(pointer: coarse)").matches });
  addEventListener("resize", () => {
    clearTimeout(resizeTimer);
    resizeTimer = setTimeout(() => dash_clientside.set_props("screen", { data: screen() }), RESIZE_DELAY_MS);
  });

  // Dash does not report that a <details> was opened.
  addEventListener("toggle", ({ target: { id, open } }) => id && dash_clientside.set_props(id, { open }), true);

  /** Returns why the files of a change or a drop exceed an upload's `limit` in bytes or its `count`, if they do. */
  function refusal({ files: [...files], items = [] }, { limit, count }) {
    if ([...items].some((item) => item.webkitGetAsEntry()?.isDirectory)) return "Drop the files, not their folder.";
    if (files.length > count) return `${files.length} files are too many: the limit is ${count}.`;
    const fault = files.length > 1 ? `${files.length} files are too large together` : `${files[0]?.name} is too large`;
    return files.reduce((sum, { size }) => sum + size, 0) > limit && `${fault}: the limit is ${limit / 1e6} MB.`;
  }
  // dcc.Upload has no limit on all files together, so it is kept from seeing what the server would refuse.
  for (const type of ["change", "drop"]) {
    addEventListener(type, (event) => {
      const limits = event.target.closest("[data-limit]")?.dataset;
      const reason = limits && refusal(event.dataTransfer ?? event.target, limits);
      if (!reason) return;
      notice(reason, 12);
      event.preventDefault();
      event.stopPropagation();
      if (type === "change") event.target.value = "";
    }, true);
  }

  // While a file is dragged over the window, a dcc.Upload covers it.
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragenter", (event) => root.classList.toggle("dragging", hasFiles(event)));
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || root.classList.remove("dragging"));
  addEventListener("drop", () => root.classList.remove("dragging"), true);

  // Gives Dash's controls the labels and roles that screen readers need. To signal that a control has appeared,
  // controls.css plays an invisible animation on it.
  addEventListener("animationstart", ({ animationName, target }) => {
    if (animationName !== "unlabelled") return;
    if (target.role === "slider") target.ariaLabel = target.closest(".slider").dataset.label;
    else if (target.type === "file") target.ariaLabel = target.parentElement.textContent;
    else if (target.matches("button")) {
      target.tabIndex = 0;
      target.setAttribute("aria-labelledby", `${target.id}-label ${target.id}-value`);
    } else {
      // Dash marks a switch as an option in a list, again at each change. It should be a plain checkbox.
      const asCheckbox = () => Object.assign(target, { role: null, ariaSelected: null });
      target.parentElement.role = null;
      new MutationObserver(asCheckbox).observe(asCheckbox(), { attributeFilter: ["class"] });
    }
  });

  return { screen, toggleTheme, notice };
})();
