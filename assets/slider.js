// A slider reports while it is dragged, and follows the state when something else changes it.
(window.rtr ??= {}).slider = (id, moved) => {
  const input = rtr.dom.byId(id);
  input.addEventListener("input", () => moved(input.valueAsNumber));
  return (position, description, most = input.max) => {
    Object.assign(input, { max: most, value: position, ariaValueText: description });
  };
};
