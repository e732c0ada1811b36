// The Compare page.
((window.rtr ??= {}).pages ??= {}).compare = (config, { settings: form }) => {
  const { byId, say, fill, make, painted } = rtr.dom;
  const { scrubber, figures, server } = rtr;
  const NOT_SENT = ["iteration", "inside", "lesson", "vary", "values", "seeds"];
  const SLOW_MS = 700;
  const page = byId("page-compare");
  const sent = () => form.pick(Object.keys(form.values).filter((name) => !NOT_SENT.includes(name)));
  let shown = null; // the last good answer, with its settings
  let asked, askedInside;

  function arrange(scope, methods, overlay) {
    const columns = byId(scope);
    Object.assign(columns.dataset, { count: methods.length, overlay });
    for (const column of columns.children) {
      const { column: name } = column.dataset;
      column.classList.toggle("used", methods.includes(name) || (overlay && name === "all"));
    }
  }

  const redraw = server.gate(async () => {
    await new Promise((resolve) => setTimeout(resolve)); // so that the next request is solved while this is drawn
    if (!shown) return;
    fill(shown.slots);
    arrange("main-figures", Object.keys(shown.frames), shown.overlay);
    figures.draw("main-figures", scrubber.apply(shown.figures));
    scrubber.refresh(Object.keys(figures.within("page-compare")));
    if (shown.asked === JSON.stringify(sent())) page.dataset.state = "ready";
    await painted();
  });

  const update = server.gate(async () => {
    const settings = sent();
    if (asked === JSON.stringify(settings)) return;
    asked = JSON.stringify(settings);
    page.dataset.state = "busy";
    const fading = setTimeout(() => page.classList.add("slow"), SLOW_MS);
    const answer = await server.ask("compare", { settings });
    clearTimeout(fading);
    page.classList.remove("slow");
    if (asked === JSON.stringify(sent())) {
      form.mark(answer.invalid ?? []);
      asked = JSON.stringify(sent());
    }
    say("compare", { errors: answer.errors });
    say("settings", { notes: answer.notes });
    if (answer.figures) {
      shown = { ...answer, settings, asked };
      scrubber.load(answer.frames);
      redraw();
      lookInside();
    } else {
      if (!shown) fill({ outcome: "These settings cannot be solved." });
      page.dataset.state = "stale";
    }
  });

  const lookInside = server.gate(async () => {
    if (!shown || form.values.inside !== "1") return;
    const { frames, overlay } = shown;
    const settings = { ...shown.settings, iteration: form.values.iteration };
    if (askedInside === JSON.stringify(settings)) return;
    askedInside = JSON.stringify(settings);
    const answer = await server.ask("inside", { settings });
    say("inside", answer);
    arrange("inside-figures", Object.keys(frames), overlay);
    figures.draw("inside-figures", answer.figures);
    await redraw();
  });

  function showLesson() {
    const lesson = Object.hasOwn(config.lessons, form.values.lesson) && config.lessons[form.values.lesson];
    const close = make("button", { className: "button small", onclick: () => form.set({ lesson: "" }) }, "Close");
    const parts = lesson ? [make("p", {}, make("strong", {}, lesson.title.replace(/\w$/, "$&.")), " ", lesson.text), close] : [];
    byId("lesson-text").replaceChildren(...parts);
  }

  function refresh() {
    byId("inside").open = form.values.inside === "1";
    showLesson();
    if (!/^\d*$/.test(form.values.iteration)) {
      rtr.dom.notice("The link's iteration is not a whole number, so the stop is shown.", 8);
      form.set({ iteration: "" });
    }
    update();
    redraw();
    lookInside();
  }

  scrubber.start(form);
  byId("inside").addEventListener("toggle", ({ target }) => form.set({ inside: target.open ? "1" : "0" }));
  form.listeners.push((names, edited) => {
    if (edited && names.some((name) => name !== "overlay" && !NOT_SENT.includes(name))) {
      scrubber.pause();
      form.values.iteration = ""; // takes effect with the new answer
    }
    if (rtr.shell.page() !== "compare") return;
    if (names.some((name) => NOT_SENT.includes(name))) refresh();
    else update();
  });

  return {
    form,
    enter: refresh,
    leave: scrubber.pause,
    actions: {
      play: scrubber.play,
      "to-stop": () => (scrubber.pause(), form.set({ iteration: "" })),
      "new-noise": () => rtr.sidebar.newNoise(form),
    },
    async everything() {
      await update();
      await lookInside();
      await redraw();
      if (!shown) return null;
      const answer = await server.ask("compare-export", { settings: shown.settings });
      if (form.values.iteration) delete answer.groups?.grid.heads; // they tell how the runs ended
      const visible = figures.within(form.values.inside === "1" ? "page-compare" : "main-figures");
      return { ...answer, figures: { ...scrubber.apply(answer.figures ?? {}), ...visible } };
    },
  };
};
