// The theme, the size of the window, passing notices, and what Dash's controls leave out.
(window.dash_clientside ??= {}).page = (() => {
  const root = document.documentElement;
  let noticeTimer, resizeTimer;

  root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  try {
    root.dataset.theme = localStorage.getItem("rtr-theme") ?? root.dataset.theme;
  } catch {
    // Storage may be forbidden, and the system's theme then serves.
  }

  const screen = () => ({ width: 10 * Math.round(innerWidth / 10), touch: matchMedia("(pointer: coarse)").matches });
  addEventListener("resize", () => {
    clearTimeout(resizeTimer);
    resizeTimer = setTimeout(() => dash_clientside.set_props("screen", { data: screen() }), 200);
  });

  // Dash does not report that a <details> was opened.
  addEventListener("toggle", ({ target }) => target.id && dash_clientside.set_props(target.id, { open: target.open }), true);
  addEventListener("input", ({ target }) => {
    target.classList.add("typing");
    setTimeout(() => target.classList.remove("typing"), 1000);
  });

  // Nor does it label dropdowns and sliders for screen readers. controls.css starts this when one appears.
  addEventListener("animationstart", ({ animationName, target }) => {
    if (animationName !== "unlabelled") return;
    target.tabIndex = 0;
    if (target.role === "slider") target.ariaLabel = target.closest(".slider").dataset.label;
    else target.setAttribute("aria-labelledby", `${target.id}-label ${target.id}-value`);
  });

  return {
    screen,
    theme() {
      root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
      localStorage.setItem("rtr-theme", root.dataset.theme);
    },
    notice(text, seconds = 4) {
      const box = document.getElementById("notice");
      box.textContent = text;
      clearTimeout(noticeTimer);
      noticeTimer = setTimeout(() => (box.textContent = ""), 1000 * seconds);
    },
    /** Marks the fields with these ids as wrong. */
    outline(invalid) {
      for (const input of document.querySelectorAll(".sidebar .field input[id]")) input.ariaInvalid = invalid.includes(input.id) || null;
    },
  };
})();
