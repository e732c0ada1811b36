// The gate sends a server callback one request at a time, and of those that wait keeps only the newest.
// It also retries when the server has been away. callbacks/transport/__init__.py explains the mechanism.
(window.dash_clientside ??= {}).gate = (() => {
  // The interval at which a request in flight, or a server that is away, is checked on.
  const POLL_MS = 700;
  // How long a slider must have been still, and released, for a drag to count as ended.
  const DRAG_END_MS = 450;
  // How often a request that gets no response is sent before the page reports a failure.
  const MAX_ATTEMPTS = 3;
  // What the user is told about an HTTP status that a retry would not cure.
  const HTTP_ERRORS = { 413: "The request is too large.", 504: "A gateway timed out. Try a smaller problem." };

  // The state of each channel (one for each gated callback), by name:
  //   latest     the newest request, with the entries of any follow-up
  //   key        the newest request as JSON, to recognize repeated and outdated ones
  //   queued     the request to send as soon as none is in flight
  //   inFlight   the request that the server is working on, with its key and the time at which it was sent
  //   dragEnd    set while waiting for the end of a drag
  //   slow       whether the last solve was too slow to follow a drag
  //   attempts   how often the newest request has got no response
  //   state      the page's data-state attribute, by which the style sheets show progress and fade figures:
  //              busy, waiting (slow, and no result yet), partial, ready, stale (an error), cancelled, failed
  //              (no response), and on "Your data" also empty (no data) and read (data, but no result)
  const channels = {};
  let requestCount = 0;
  // The latest fetch that was rejected for good. A 502 or 503 means that the server is away, and is retried.
  let lastRejection = { startTime: 0 };
  // Dash does not tell a failed request's status, and Safari's resource timing lacks it. So watch fetch itself.
  window.fetch = ((browserFetch) => async (...request) => {
    const [startTime, response] = [performance.now(), await browserFetch(...request)];
    if (response.status >= 400 && ![502, 503].includes(response.status)) lastRejection = { startTime, response };
    return response;
  })(fetch);

  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  /** The element that Dash marks as loading while the channel's callback runs. Null if its page is not in view. */
  const pendingMarker = (name) => document.getElementById(`${name}-pending`);

  function setState(name, state) {
    channels[name].state = state;
    document.getElementById(`page-${name}`)?.setAttribute("data-state", state);
  }

  /**
   * Queues a request, and returns the value for the channel's request store: a request to send now, or no_update.
   * If solves are slow, a request made during a drag waits for the drag to end.
   */
  function submit(name, request) {
    if (!channels[name] || channels[name].latest.load_id !== request.load_id) channels[name] = {};
    const channel = channels[name];
    const key = JSON.stringify({ ...request, dragging: null });
    const isNew = key !== channel.key;
    setState(name, isNew ? "busy" : channel.state);
    if (isNew) {
      const mustWait = request.dragging && channel.slow;
      Object.assign(channel, { key, latest: request, queued: mustWait ? null : request, attempts: 0 });
      if (mustWait) resendAfterDrag(name, channel);
    }
    return dequeue(name, channel);
  }

  /** Returns the queued request and records it as in flight. Returns no_update if none can be sent now. */
  function dequeue(name, channel) {
    if (channel.inFlight || !channel.queued) return dash_clientside.no_update;
    const request = { ...channel.queued, request_id: ++requestCount };
    Object.assign(channel, { queued: null, inFlight: { request, key: channel.key, sentAt: performance.now() } });
    retryIfLost(name, channel, channel.inFlight);
    return request;
  }

  /** Writes a request, by default the queued one, to the channel's request store, which triggers the callback. */
  function send(name, request = dequeue(name, channels[name])) {
    if (request !== dash_clientside.no_update) dash_clientside.set_props(`${name}-request`, { data: request });
  }

  /** When the drag has ended and no newer request has come, sends the latest again so that the axes rescale. */
  async function resendAfterDrag(name, channel) {
    const wait = (channel.dragEnd = { key: channel.key });
    do await sleep(DRAG_END_MS);
    while (document.querySelector(".slider:active"));
    if (channel.dragEnd !== wait) return;
    channel.dragEnd = null;
    if (channel.key !== wait.key || !pendingMarker(name)) return;
    channel.queued = { ...channel.latest, dragging: false };
    send(name);
  }

  /**
   * When a receipt arrives, sends the next request. Returns the receipt for the channel's store "accepted",
   * or no_update if it is outdated, cancelled or transient.
   */
  function accept(receipt) {
    const name = dash_clientside.callback_context.inputs_list[0].id.split("-")[0];
    const channel = channels[name];
    if (!channel?.inFlight || channel.inFlight.request.request_id !== receipt?.request_id) {
      return dash_clientside.no_update;
    }
    const { request, key } = channel.inFlight;
    const isCurrent = key === channel.key && channel.state !== "cancelled";
    Object.assign(channel, { inFlight: null, slow: receipt.slow ?? channel.slow });
    if (isCurrent) {
      setState(name, receipt.state);
      if (receipt.follow_up) channel.queued = channel.latest = { ...request, ...receipt.follow_up };
      else if (request.dragging) resendAfterDrag(name, channel);
    }
    send(name);
    return isCurrent && !receipt.transient ? receipt : dash_clientside.no_update;
  }

  /**
   * Watches a request in flight. If it ends without a receipt, sends it again or reports the failure.
   * Dash does not say when a request fails, but it stops marking the callback's outputs as loading.
   */
  async function retryIfLost(name, channel, inFlight) {
    const isSettled = () => channel.inFlight !== inFlight || channels[name] !== channel;
    let idlePolls = 0;
    while (idlePolls < 2 && !isSettled()) {
      await sleep(POLL_MS);
      idlePolls = pendingMarker(name)?.hasAttribute("data-dash-is-loading") ? 0 : idlePolls + 1;
    }
    const wasRejected = lastRejection.startTime >= inFlight.sentAt;
    if (!isSettled() && !wasRejected) await untilServerIsUp();
    if (isSettled() || !pendingMarker(name)) return;
    channel.inFlight = null;
    if (inFlight.key === channel.key && (wasRejected || ++channel.attempts >= MAX_ATTEMPTS)) {
      const reason = wasRejected && HTTP_ERRORS[lastRejection.response.status];
      dash_clientside.page.notice(reason || "The server failed on this.", 15);
      setState(name, "failed");
    } else if (channel.state !== "cancelled") channel.queued ??= channel.latest;
    send(name);
  }

  /** Resolves when the server answers its health check, and shows a banner until then. */
  async function untilServerIsUp() {
    const isUp = () => fetch(`${dash_clientside.address.basePath}healthz`).then(({ ok }) => ok, () => false);
    const banner = document.getElementById("connection");
    while (!(banner.hidden = await isUp())) await sleep(POLL_MS);
  }

  /** Handles a click on a channel's Cancel button, or on its button that resumes. */
  function cancelOrResume() {
    const { triggered, triggered_id: button } = dash_clientside.callback_context;
    if (!triggered[0]?.value) return;
    const [name, action] = button.split("-");
    const channel = channels[name];
    channel.queued = action === "cancel" || channel.inFlight ? null : channel.latest;
    setState(name, action === "cancel" ? "cancelled" : "busy");
    send(name);
  }

  /** Resolves when what was typed has taken effect and been drawn. It does not wait for a sweep to finish. */
  async function untilIdle() {
    const isBusy = ([name, { inFlight, dragEnd }]) => name !== "sweep" && pendingMarker(name) && (inFlight || dragEnd);
    do await sleep(POLL_MS);
    while (Object.entries(channels).some(isBusy));
    await untilServerIsUp();
  }

  return { submit, send, accept, cancelOrResume, untilIdle, untilServerIsUp };
})();
