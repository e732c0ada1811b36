// The drag gate: one request at a time reaches a callback, and the newest waiting one goes next.
// callbacks/gate.py is the other side. The gate also outlives the server's absence.
(window.dash_clientside ??= {}).gate = (() => {
  const WATCH_MS = 700;
  const REST_MS = 450;
  const MOST_ATTEMPTS = 3;
  const channels = {};
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const byId = (id) => document.getElementById(id);
  let tickets = 0;
  let refusal = { startTime: 0 };
  let pressed = false;

  addEventListener("pointerdown", ({ target }) => (pressed = Boolean(target.closest?.(".slider"))), true);
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (pressed = false), true);
  // A server that was lost (502, 503) is asked again. One that refused, or a gateway that timed out, is not.
  new PerformanceObserver((entries) => {
    const refused = ({ initiatorType, responseStatus: status }) =>
      initiatorType === "fetch" && status >= 400 && status !== 502 && status !== 503;
    refusal = entries.getEntries().findLast(refused) ?? refusal;
  }).observe({ type: "resource" });

  function mark(name, state = channels[name].state) {
    channels[name].state = state;
    byId(`page-${name}`)?.setAttribute("data-state", state);
  }

  /** The next request, or no_update while one is in flight. `patient` waits for the hand to rest. */
  function ask(name, request, patient = false) {
    if (channels[name]?.wanted.visit !== request.visit || !channels[name]) channels[name] = {};
    const channel = channels[name];
    const key = JSON.stringify({ ...request, hold: null });
    if (key === channel.key) {
      mark(name);
      return dash_clientside.no_update;
    }
    Object.assign(channel, { key, wanted: request, next: null, attempts: 0 });
    mark(name, "busy");
    if (patient && channel.slow) later(name, { ...request, hold: false });
    else channel.next = request;
    return release(name);
  }

  function release(name) {
    const channel = channels[name];
    if (channel.flight || !channel.next) return dash_clientside.no_update;
    const request = { ...channel.next, ticket: ++tickets };
    Object.assign(channel, { next: null, flight: { request, key: channel.key, sent: performance.now() } });
    watch(name, channel, channel.flight);
    return request;
  }

  function send(name, request = release(name)) {
    if (request !== dash_clientside.no_update) dash_clientside.set_props(`${name}-request`, { data: request });
  }

  async function later(name, request) {
    const channel = channels[name];
    const turn = (channel.resting = { key: channel.key });
    do await sleep(REST_MS);
    while (pressed);
    if (channel.resting !== turn) return;
    channel.resting = null;
    if (channel.key !== turn.key || channels[name] !== channel || !byId(`${name}-pending`)) return;
    channel.next = request;
    send(name);
  }

  /** Takes a receipt, and says whether it is for what is still wanted. */
  function receive(receipt) {
    const name = Object.keys(channels).find((each) => channels[each].flight?.request.ticket === receipt?.ticket);
    if (!name || !receipt) return false;
    const channel = channels[name];
    const { request, key } = channel.flight;
    Object.assign(channel, { flight: null, slow: receipt.slow ?? channel.slow });
    const isWanted = key === channel.key && channel.state !== "cancelled";
    if (isWanted) {
      if (receipt.again) channel.next = channel.wanted = { ...request, ...receipt.again };
      if (receipt.settle) later(name, { ...request, ...receipt.settle });
      const working = receipt.fresh === false ? "waiting" : "partial";
      mark(name, receipt.failed ? "stale" : receipt.again ? working : "ready");
    }
    send(name);
    return isWanted;
  }

  /** Dash does not say when a request fails, but it stops marking the callback's outputs as loading. */
  async function watch(name, channel, flight) {
    const isAlive = () => byId(`${name}-pending`)?.hasAttribute("data-dash-is-loading");
    for (let silences = 0; silences < 2; silences = isAlive() ? 0 : silences + 1) {
      await sleep(WATCH_MS);
      if (channel.flight !== flight || channels[name] !== channel) return;
    }
    const wasRefused = refusal.startTime >= flight.sent;
    if (!wasRefused) await untilServed();
    if (channel.flight !== flight || channels[name] !== channel) return;
    channel.flight = null;
    if (!byId(`${name}-pending`)) return;
    if (flight.key === channel.key && (wasRefused || ++channel.attempts >= MOST_ATTEMPTS)) {
      const causes = { 413: "The request is too large for the server.", 504: "A gateway timed out. Try a smaller problem." };
      dash_clientside.page.notice((wasRefused && causes[refusal.responseStatus]) || "The server failed on this request.", 15);
      mark(name, "stale");
    } else if (channel.state !== "cancelled") channel.next ??= channel.wanted;
    send(name);
  }

  async function untilServed() {
    const isUp = () => fetch(`${dash_clientside.address.base()}healthz`, { cache: "no-store" }).then((r) => r.ok, () => false);
    while (!(await isUp())) {
      byId("connection").textContent = "The server is not answering. Nothing is lost: this page goes on when it is back.";
      await sleep(WATCH_MS);
    }
    byId("connection").textContent = "";
  }

  const clicked = () => dash_clientside.callback_context.triggered_id.split("-")[0];

  return {
    ask,
    send,
    untilServed,
    answered: (receipt) => void receive(receipt),
    taken: (receipt) => (receive(receipt) && !receipt.passing ? receipt : dash_clientside.no_update),
    cancel(clicks) {
      if (!clicks) return;
      channels[clicked()].next = null;
      mark(clicked(), "cancelled");
    },
    resume(clicks) {
      if (!clicks) return;
      const channel = channels[clicked()];
      channel.next = channel.flight ? null : channel.wanted;
      mark(clicked(), "busy");
      send(clicked());
    },
    /** Resolves when what was typed has taken effect, and the channels with these names are at rest. */
    async idle(names) {
      await sleep(document.querySelector(".typing") ? 2 * REST_MS : 0);
      const isBusy = (name) => byId(`${name}-pending`) && (channels[name]?.flight || channels[name]?.resting);
      do await sleep(60);
      while (names.some(isBusy));
    },
  };
})();
