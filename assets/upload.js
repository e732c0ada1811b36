// The ways a table reaches "Your data": a chosen file, a dropped file, or pasted text.
(window.rtr ??= {}).upload = (config, receive) => {
  const { byId, make, say } = rtr.dom;
  const input = make("input", { type: "file", id: "data-file", hidden: true });

  function take(name, blob) {
    if (blob.size > config.maxFileBytes) {
      const size = (bytes) => `${+(bytes / 1e6).toPrecision(4)} MB`;
      return say("read", { errors: [`${name} has ${size(blob.size)}, and the limit is ${size(config.maxFileBytes)}.`] });
    }
    const reader = new FileReader();
    reader.onload = () => receive({ name, content: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => say("read", { errors: [`${name} could not be opened.`] });
    reader.readAsDataURL(blob);
  }

  input.addEventListener("change", () => {
    if (input.files.length) take(input.files[0].name, input.files[0]);
    input.value = ""; // or choosing the same file again would do nothing
  });
  byId("data-source").append(input);

  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (rtr.shell.page() !== "data" || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      byId("data-source").classList.toggle("dropping", type === "dragover");
      const [file] = event.dataTransfer.files;
      if (type === "drop" && file) take(file.name, file);
    });
  }

  const pasted = byId("data-pasted");
  pasted.addEventListener("input", () => rtr.storage.put("pasted", pasted.value));
  rtr.storage.get("pasted").then((value) => value && rtr.dom.setProps("data-pasted", { value }));

  return {
    "choose-file": () => input.click(),
    paste: () => byId("data-paste").classList.toggle("open") && pasted.focus(),
    "read-pasted": () => take("Pasted table", new Blob([pasted.value])),
    example: ({ example }) => receive({ example }),
  };
};
