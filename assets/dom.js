// Small tools for the page. Text only ever enters it as text.
(window.rtr ??= {}).dom = (() => {
  const filled = new Map();
  let noticeTimer;

  const byId = (id) => document.getElementById(id);
  const setProps = (id, props) => dash_clientside.set_props(id, props);

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  /** Elements for Dash's html components. Mounting them in Dash would slow every later update. */
  function build(node) {
    if (Array.isArray(node)) return node.flatMap(build);
    if (!node?.props) return node == null ? [] : [String(node)];
    const { children, className, style, ...attributes } = node.props;
    const element = make(node.type, className ? { className } : {}, ...build(children));
    Object.assign(element.style, style);
    for (const [name, value] of Object.entries(attributes)) if (value != null) element.setAttribute(name, value);
    return [element];
  }

  /** Put the server's components into their slots, leaving alone those that did not change. */
  function fill(slots = {}) {
    for (const [id, children] of Object.entries(slots)) {
      const text = JSON.stringify(children);
      if (filled.get(id) !== text) byId(id).replaceChildren(...build(children));
      filled.set(id, text);
    }
  }

  function say(place, { errors = [], notes = [] } = {}) {
    const slot = byId(`${place}-messages`);
    const lines = [
      ...errors.map((text) => make("p", { className: "message error" }, text)),
      ...notes.map((text) => make("p", { className: "message" }, text)),
    ];
    if (slot.textContent !== lines.map((line) => line.textContent).join("")) slot.replaceChildren(...lines);
  }

  /** A passing word at the foot of the window. */
  function notice(text, seconds = 4) {
    byId("notice").textContent = text;
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => (byId("notice").textContent = ""), 1000 * seconds);
  }

  const painted = () => new Promise((resolve) => (document.hidden ? resolve() : afterFrame(resolve)));

  function afterFrame(resolve) {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 100); // a tab that is hidden meanwhile gets no frame
  }

  return { byId, setProps, make, fill, say, notice, painted };
})();
