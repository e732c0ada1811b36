// Long work as a chain of short requests. Cancelling is just not asking again, so it needs no server.
(window.rtr ??= {}).Job = class Job {
  constructor(channel) {
    this.channel = channel;
    this.element = rtr.dom.byId(`${channel}-progress`);
    this.bar = rtr.dom.make("progress");
    this.bar.setAttribute("aria-label", "Progress");
    this.words = rtr.dom.make("span");
    this.element.querySelector(".meter").append(this.bar, this.words);
    this.current = null;
  }

  /** Asks with `next()` until an answer is the last, and hands each to `take`. True if it got that far. */
  async run(next, take) {
    const mine = (this.current = {});
    this.bar.removeAttribute("value");
    this.#state("running", "Working…");
    for (;;) {
      await this.pending; // a run that this one replaces may still have a request at the server
      if (this.current !== mine) return false;
      const answer = await (this.pending = rtr.server.ask(this.channel, next()));
      if (this.current !== mine) return false;
      take(answer);
      if (!(answer.done < answer.total)) {
        this.current = null;
        this.#state("", "");
        return "done" in answer;
      }
      Object.assign(this.bar, { max: answer.total, value: answer.done });
      this.words.textContent = `${answer.done} of ${answer.total}`;
    }
  }

  cancel(words = "Cancelled") {
    if (this.current) this.#state(words && "cancelled", words);
    this.current = null;
  }

  #state(name, words) {
    this.element.dataset.state = name;
    this.words.textContent = words;
  }
};
