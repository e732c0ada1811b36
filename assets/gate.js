// The drag gate: one request at a time reaches a callback, and the newest waiting one goes next.
// callbacks/transport/gate.py is the other side. The gate also outlives the server's absence.
(window.dash_clientside ??= {}).gate = (() => {
  const [WATCH_MS, REST_MS, MOST_ATTEMPTS] = [700, 450, 3];
  const REFUSALS = { 413: "The request is too large.", 504: "A gateway timed out. Try a smaller problem." };
  const channels = {};
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const marker = (name) => document.getElementById(`${name}-pending`);
  let tickets = 0;
  let refusal = { startTime: 0 };

  // A server that was lost (502, 503) is asked again. One that refused, or a gateway that timed out, is not.
  new PerformanceObserver((list) => {
    const fetches = list.getEntries().filter(({ initiatorType }) => initiatorType === "fetch");
    refusal = fetches.findLast(({ responseStatus: code }) => code >= 400 && code !== 502 && code !== 503) ?? refusal;
  }).observe({ type: "resource" });

  function mark(name, state) {
    channels[name].state = state;
    document.getElementById(`page-${name}`)?.setAttribute("data-state", state);
  }

  /** The request to send now, or no_update. One that holds its axes waits for rest if solves are slow. */
  function ask(name, request) {
    if (!channels[name] || channels[name].wanted.visit !== request.visit) channels[name] = {};
    const channel = channels[name];
    const key = JSON.stringify({ ...request, hold: null });
    const isNew = key !== channel.key;
    mark(name, isNew ? "busy" : channel.state);
    if (isNew) {
      const waits = request.hold && channel.slow;
      Object.assign(channel, { key, wanted: request, next: waits ? null : request, attempts: 0 });
      if (waits) atRest(name, channel);
    }
    return release(name, channel);
  }

  function release(name, channel) {
    if (channel.flight || !channel.next) return dash_clientside.no_update;
    const request = { ...channel.next, ticket: ++tickets };
    Object.assign(channel, { next: null, flight: { request, key: channel.key, sent: performance.now() } });
    watch(name, channel, channel.flight);
    return request;
  }

  function send(name, request = release(name, channels[name])) {
    if (request !== dash_clientside.no_update) dash_clientside.set_props(`${name}-request`, { data: request });
  }

  /** Asks once more, without holding the axes, when the hand has let go and nothing newer has come. */
  async function atRest(name, channel) {
    const turn = (channel.resting = { key: channel.key });
    do await sleep(REST_MS);
    while (document.querySelector(".slider:active"));
    if (channel.resting !== turn) return;
    channel.resting = null;
    if (channel.key !== turn.key || !marker(name)) return;
    channel.next = { ...channel.wanted, hold: false };
    send(name);
  }

  /** Reopens the gate. Passes the receipt on, unless it is no longer wanted or only a moment in a drag. */
  function taken(receipt) {
    const name = dash_clientside.callback_context.inputs_list[0].id.split("-")[0];
    const channel = channels[name];
    if (!channel?.flight || channel.flight.request.ticket !== receipt?.ticket) return dash_clientside.no_update;
    const { request, key } = channel.flight;
    const isWanted = key === channel.key && channel.state !== "cancelled";
    Object.assign(channel, { flight: null, slow: receipt.slow ?? channel.slow });
    if (isWanted) mark(name, receipt.state);
    if (isWanted && receipt.again) channel.next = channel.wanted = { ...request, ...receipt.again };
    else if (isWanted && request.hold) atRest(name, channel);
    send(name);
    return isWanted && !receipt.passing ? receipt : dash_clientside.no_update;
  }

  /** Dash does not say when a request fails, but it stops marking the callback's outputs as loading. */
  async function watch(name, channel, flight) {
    const isOver = () => channel.flight !== flight || channels[name] !== channel;
    let silences = 0;
    while (silences < 2 && !isOver()) {
      await sleep(WATCH_MS);
      silences = marker(name)?.hasAttribute("data-dash-is-loading") ? 0 : silences + 1;
    }
    const wasRefused = refusal.startTime >= flight.sent;
    if (!isOver() && !wasRefused) await untilServed();
    if (isOver() || !marker(name)) return;
    channel.flight = null;
    if (flight.key === channel.key && (wasRefused || ++channel.attempts >= MOST_ATTEMPTS)) {
      dash_clientside.page.notice((wasRefused && REFUSALS[refusal.responseStatus]) || "The server failed on this.", 15);
      mark(name, "failed");
    } else if (channel.state !== "cancelled") channel.next ??= channel.wanted;
    send(name);
  }

  async function untilServed() {
    const isUp = () => fetch(`${dash_clientside.address.base}healthz`).then(({ ok }) => ok, () => false);
    const banner = document.getElementById("connection");
    while (!(banner.hidden = await isUp())) await sleep(WATCH_MS);
  }

  /** For a channel's buttons Cancel and Resume. */
  function press() {
    const { triggered, triggered_id: button } = dash_clientside.callback_context;
    if (!triggered[0]?.value) return;
    const [name, action] = button.split("-");
    channels[name].next = action === "cancel" || channels[name].flight ? null : channels[name].wanted;
    mark(name, action === "cancel" ? "cancelled" : "busy");
    send(name);
  }

  /** Resolves when what was typed has taken effect and been drawn. A sweep may go on. */
  async function idle() {
    const isBusy = ([name, { flight, resting }]) => name !== "sweep" && marker(name) && (flight || resting);
    do await sleep(WATCH_MS);
    while (Object.entries(channels).some(isBusy));
    await untilServed();
  }

  return { ask, send, taken, press, idle, untilServed };
})();
