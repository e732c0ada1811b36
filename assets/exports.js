// Figures as images that stand alone: large, on white, with title, parameters and legend.
(window.rtr ??= {}).exports = (() => {
  const ALONE = { width: 1000, height: 640, scale: 2.4 };
  const CELL = { width: 560, height: 390 };
  const GROUP = { leastPixels: 2400, leastWidth: 900, margin: 24, line: 22 };
  const LEGEND = { orientation: "h", x: 0.5, xanchor: "center", y: 0.015, yref: "container", yanchor: "bottom" };
  let template;

  function save(name, content) {
    const href = URL.createObjectURL(new Blob([content], { type: content.type ?? "text/plain" }));
    rtr.dom.make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  async function render(figure, layout, options) {
    const { data, layout: own } = structuredClone(figure);
    for (const { line, marker } of data) {
      if (line?.width) line.width *= 1.25;
      if (marker?.size) marker.size *= 1.3;
    }
    for (const axis of [own.xaxis, own.yaxis]) {
      Object.assign(axis, { automargin: true, title: { ...axis.title, standoff: 10, font: { size: layout.font.size + 1 } } });
    }
    const url = await Plotly.toImage({ data, layout: { ...own, template, ...layout } }, options);
    return (await fetch(url)).blob();
  }

  function image(figure, format) {
    const { title, subtitle } = figure.layout.meta;
    const muted = template.layout.xaxis.tickfont.color;
    const layout = {
      font: { size: 16 },
      margin: { l: 90, r: 36, t: 88 + 19 * subtitle.length, b: 110 },
      title: {
        text: title,
        font: { size: 21, weight: 600 },
        subtitle: { text: subtitle.join("<br>"), font: { size: 14, color: muted } },
        ...{ x: 0.03, xanchor: "left", y: 0.96, yanchor: "top" },
      },
      legend: LEGEND,
    };
    return render(figure, layout, { ...ALONE, format, ...(format === "svg" && { scale: 1 }) });
  }

  function wrapped(context, text, width) {
    const lines = [""];
    for (const word of text.split(" ")) {
      if (lines.at(-1) && context.measureText(lines.at(-1) + word).width > width) lines.push("");
      lines[lines.length - 1] += `${word} `;
    }
    return lines;
  }

  /** Several figures as one PNG: `group.rows` holds their ids, and `group.heads` may name the columns. */
  async function groupImage(group, figures) {
    const { family, color: ink } = template.layout.font;
    const { margin, line } = GROUP;
    const columns = group.rows[0].length;
    const cellWidth = Math.max(CELL.width, GROUP.leastWidth / columns);
    const width = columns * cellWidth + 2 * margin;
    const scale = Math.max(2, GROUP.leastPixels / width);
    const canvas = rtr.dom.make("canvas");
    const context = canvas.getContext("2d");
    context.font = `16px ${family}`;
    const lines = wrapped(context, group.subtitle, width - 2 * margin);
    const top = 68 + line * lines.length + (group.heads ? 36 : 0);
    canvas.width = Math.round(width * scale);
    canvas.height = Math.round((top + group.rows.length * CELL.height + margin / 2) * scale);
    context.fillStyle = template.layout.paper_bgcolor;
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.scale(scale, scale);
    const write = (text, font, colour, x, y, room) => {
      Object.assign(context, { font: `${font} ${family}`, fillStyle: colour });
      context.fillText(text, x, y, room);
    };
    write(group.title, "600 24px", ink, margin, 42, width - 2 * margin);
    const muted = template.layout.xaxis.tickfont.color;
    lines.forEach((text, k) => write(text, "16px", muted, margin, 70 + line * k, width - 2 * margin));
    group.heads?.forEach((text, k) => write(text, "600 18px", ink, margin + k * cellWidth + 72, top - 8, cellWidth - 80));
    for (const [row, ids] of group.rows.entries()) {
      for (const [column, id] of ids.entries()) {
        const title = { text: figures[id].layout.meta.caption, x: 72 / cellWidth, y: 0.96, font: { size: 15 } };
        const layout = { title, legend: LEGEND, font: { size: 13 }, margin: { l: 72, r: 20, t: 38, b: 92 } };
        const blob = await render(figures[id], layout, { format: "png", width: cellWidth, height: CELL.height, scale });
        const place = [margin + column * cellWidth, top + row * CELL.height, cellWidth, CELL.height];
        context.drawImage(await createImageBitmap(blob), ...place);
      }
    }
    return new Promise((resolve) => canvas.toBlob(resolve));
  }

  const saveFigure = async (figure, format) => save(`${figure.layout.meta.file}.${format}`, await image(figure, format));
  const saveGroup = async (group, figures) => save(`${group.file}.png`, await groupImage(group, figures));

  /** One ZIP with the `files` as they are, and a PNG for each of the `figures` and `groups`. */
  async function saveAll({ name, files, figures, groups }) {
    const contents = { ...files };
    const each = Object.values(figures);
    for (const [done, figure] of each.entries()) {
      rtr.dom.notice(`Exporting figure ${done + 1} of ${each.length}…`, 60);
      contents[`${figure.layout.meta.file}.png`] = await image(figure, "png");
    }
    for (const group of Object.values(groups)) contents[`${group.file}.png`] = await groupImage(group, figures);
    save(`${name}.zip`, await rtr.zip(contents));
    rtr.dom.notice(`Saved ${name}.zip`);
  }

  const start = (config) => void (template = config.template);

  return { start, save, saveFigure, saveGroup, saveAll };
})();
