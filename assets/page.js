// The theme, the size of the window, passing notices, and what Dash's components leave out.
(window.dash_clientside ??= {}).page = (() => {
  const root = document.documentElement;
  let noticeTimer, resizeTimer;

  root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  try {
    root.dataset.theme = localStorage.getItem("rtr-theme") ?? root.dataset.theme;
  } catch { /* Storage may be forbidden, and the system's theme then serves. */ }

  function theme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem("rtr-theme", root.dataset.theme);
  }

  function notice(text, seconds = 4) {
    document.getElementById("notice").textContent = text;
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => (document.getElementById("notice").textContent = ""), 1000 * seconds);
  }

  const screen = () => ({ width: innerWidth, touch: matchMedia("(pointer: coarse)").matches });
  addEventListener("resize", () => {
    clearTimeout(resizeTimer);
    resizeTimer = setTimeout(() => dash_clientside.set_props("screen", { data: screen() }), 200);
  });

  // Dash does not report that a <details> was opened, nor that dcc.Upload has refused a file.
  addEventListener("toggle", ({ target: { id, open } }) => id && dash_clientside.set_props(id, { open }), true);
  for (const type of ["change", "drop"]) {
    addEventListener(type, ({ target, dataTransfer }) => {
      const [file, limit] = [(dataTransfer ?? target).files?.[0], target.closest("[data-limit]")?.dataset.limit];
      if (file?.size > limit) notice(`${file.name} is too large: the limit is ${limit / 1e6} MB.`, 12);
    }, true);
  }

  // While a file is dragged over the window, a dcc.Upload covers it.
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragenter", (event) => root.classList.toggle("dragging", hasFiles(event)));
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || root.classList.remove("dragging"));
  addEventListener("drop", () => root.classList.remove("dragging"), true);

  // Dash's controls do not suit screen readers as they are. controls.css starts this when one appears.
  addEventListener("animationstart", ({ animationName, target }) => {
    if (animationName !== "unlabelled") return;
    if (target.role === "slider") target.ariaLabel = target.closest(".slider").dataset.label;
    else if (target.type === "file") target.ariaLabel = target.parentElement.textContent;
    else if (target.matches("button")) {
      target.tabIndex = 0;
      target.setAttribute("aria-labelledby", `${target.id}-label ${target.id}-value`);
    } else {
      // A switch is a plain checkbox, and no option in a list.
      const asCheckbox = () => Object.assign(target, { role: null, ariaSelected: null });
      target.parentElement.role = null;
      new MutationObserver(asCheckbox).observe(asCheckbox(), { attributeFilter: ["class"] });
    }
  });

  return { screen, theme, notice };
})();
