// Asking the server through Dash callbacks (see callbacks/channel.py), and outliving its absence.
(window.rtr ??= {}).server = (() => {
  const RETRY_MS = 1000;
  const MAX_ATTEMPTS = 4;
  const waiting = new Map();
  const queues = {};
  let tickets = 0;
  let recovery = null;

  // Dash reports a failed callback only to the console, so its requests are watched here.
  const plainFetch = window.fetch.bind(window);
  window.fetch = async (url, options) => {
    const ticket = String(url).includes("_dash-update-component") && /"ticket":(\d+)/.exec(options.body);
    if (!ticket) return plainFetch(url, options);
    try {
      const response = await plainFetch(url, options);
      if (response.status >= 500) throw new Error(response.statusText);
      // Reading it here also catches a connection that breaks halfway.
      const text = await response.text();
      if (response.ok) return new Response(text, { headers: { "Content-Type": "application/json" } });
      const tooLarge = response.status === 413;
      heard({ ticket: +ticket[1], errors: [`The server refused the request${tooLarge ? " as too large" : ""}.`] });
    } catch {
      heard({ ticket: +ticket[1], lost: true });
    }
    return new Response(null, { status: 204 }); // to Dash: no update
  };

  function heard(answer) {
    waiting.get(answer?.ticket)?.(answer);
    waiting.delete(answer?.ticket);
  }

  async function untilBack() {
    const banner = rtr.dom.byId("connection");
    while (!(await plainFetch("/healthz", { cache: "no-store" }).then((r) => r.ok, () => false))) {
      banner.textContent = "The server is not answering. Nothing is lost: this page goes on when it is back.";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    banner.textContent = "";
    recovery = null;
  }

  async function send(channel, body) {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const answer = await new Promise((resolve) => {
        waiting.set(++tickets, resolve);
        rtr.dom.setProps(`${channel}-request`, { data: { ticket: tickets, body } });
      });
      if (!answer.lost) return answer;
      await (recovery ??= untilBack());
    }
    return { errors: ["The server keeps failing on this request. Try other settings."] };
  }

  /** The answer, as a promise. A channel carries one request at a time, since Dash drops the earlier. */
  const ask = (channel, body) => (queues[channel] = Promise.resolve(queues[channel]).then(() => send(channel, body)));

  /** Wraps `work` so that one call runs at a time, and any calls made meanwhile become one more. */
  function gate(work) {
    let running = null;
    let again = false;
    async function drain() {
      do {
        again = false;
        await work().catch(console.error);
      } while (again);
      running = null;
    }
    return () => {
      again = true;
      return (running ??= drain());
    };
  }

  return { ask, gate, heard };
})();
