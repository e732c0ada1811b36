// Calls the server's Dash callbacks (callbacks/channel.py), and outlives the server's absence.
(window.rtr ??= {}).server = (() => {
  const RETRY_MS = 1000;
  const MAX_ATTEMPTS = 4;
  let recovery = null;

  /** Null if the server was lost. Dash's renderer would not tell, and takes longer than the solves. */
  async function post(channel, body) {
    const [input, output] = [`${channel}-request`, `${channel}-answer`];
    const call = {
      output: `${output}.data`,
      outputs: { id: output, property: "data" },
      inputs: [{ id: input, property: "data", value: body }],
      changedPropIds: [`${input}.data`],
    };
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(call) };
    try {
      const response = await fetch("/_dash-update-component", options);
      if (response.status >= 500) return null;
      if (response.ok) return (await response.json()).response[output].data;
      return { errors: [`The server refused the request${response.status === 413 ? " as too large" : ""}.`] };
    } catch {
      return null;
    }
  }

  async function untilBack() {
    const banner = rtr.dom.byId("connection");
    while (!(await fetch("/healthz", { cache: "no-store" }).then((r) => r.ok, () => false))) {
      banner.textContent = "The server is not answering. Nothing is lost: this page goes on when it is back.";
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
    banner.textContent = "";
    recovery = null;
  }

  async function ask(channel, body) {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const answer = await post(channel, body);
      if (answer) return answer;
      await (recovery ??= untilBack());
    }
    return { errors: ["The server keeps failing on this request. Try other settings."] };
  }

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

  return { ask, gate };
})();
