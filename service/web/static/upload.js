// The upload form: show the log as it was read, and let the user correct that and pick a window.

import { call, oneAtATime, showError } from "./api.js";
import { draw, timeUnit, withUnit } from "./charts.js";

const ROLES = ["time", "pv", "op", "sp"];
const FURTHER = ["time_unit", "date_order", "decimal", "timezone", "sheet", "rows", "encoding", "good_quality"];
const READING = [...ROLES, "sample_time", ...FURTHER];

export function previewUploads(form) {
  const fields = form.elements, byId = (id) => document.getElementById(id);
  const figures = [byId("preview-pv"), byId("preview-op")];
  let shown = null, suggestedTag = "";

  function offer(available, chosen = {}) {
    for (const role of ROLES) {
      const select = fields[role], kept = select.value;
      const automatic = new Option(!kept && chosen[role] ? `${chosen[role]} (found)` : "Automatic", "");
      const names = role === "sp" ? [...available, "none"] : available;
      select.replaceChildren(automatic, ...names.map((name) => new Option(name, name, false, name === kept)));
    }
  }

  async function plot() {
    if (!shown) return;
    const { trend, reading } = shown, [unit, seconds] = timeUnit(reading.duration);
    const x = trend.time.map((time) => time / seconds), x_title = `Time (${unit})`;
    const [from, to] = [Number(fields.start.value || 0), Number(fields.end.value || reading.duration)];
    const outside = [[0, from], [to, reading.duration]].filter(([a, b]) => b > a);
    const layout = {
      dragmode: "select", selectdirection: "h", selections: [],
      shapes: outside.map(([a, b]) => ({
        type: "rect", yref: "paper", y0: 0, y1: 1, x0: a / seconds, x1: b / seconds, fillcolor: "#56657344", line: { width: 0 },
      })),
    };
    const pv = [{ name: reading.columns.pv, x, y: trend.pv, style: "dots" }];
    if (trend.sp) pv.push({ name: reading.columns.sp, x, y: trend.sp, style: "dashed" });
    const title = "Drag across the test to choose a window";
    const range = { xaxis: { range: [0, reading.duration / seconds] } };
    await draw(figures[0], { title, x_title, y_title: withUnit("PV", reading.units.pv), series: pv }, { ...layout, ...range });
    const op = [{ name: reading.columns.op, x, y: trend.op, style: "held" }];
    draw(figures[1], { title: "", x_title, y_title: withUnit("OP", reading.units.op), series: op }, { shapes: layout.shapes, ...range });
    figures[0].removeAllListeners("plotly_selected");
    figures[0].on("plotly_selected", (selection) => {
      if (!selection?.range) return;
      [fields.start.value, fields.end.value] = selection.range.x.map((end) => Number(Math.max(0, end * seconds).toPrecision(6)));
      plot();
    });
  }

  const preview = oneAtATime(async () => {
    const file = fields.file.files[0];
    if (!file) return;
    const body = new FormData();
    body.set("file", file);
    for (const name of READING) body.set(name, fields[name].value);
    byId("reading").hidden = false;
    try {
      shown = await call("/preview", body);
      const { available, columns, rows, dropped, notes } = shown.reading;
      offer(available, columns);
      const drops = dropped.map((drop) => `Dropped, ${drop.reason}: ${drop.rows}.`);
      byId("notes").textContent = [`${rows} rows.`, ...drops, ...notes.map((note) => note.message)].join(" ");
      showError(form, null);
    } catch (error) {
      shown = null;
      if (error.available) offer(error.available);
      byId("notes").textContent = "";
      byId("more-reading").open ||= FURTHER.some((name) => error.message.includes(`--${name.replace("_", "-")}`));
      showError(form, error);
    }
    for (const figure of figures) figure.hidden = !shown;
    await plot();
  });

  function takeNewFile() {
    for (const name of [...ROLES, "start", "end"]) fields[name].value = "";
    if (fields.tag.value === suggestedTag && fields.file.files[0]) {
      fields.tag.value = suggestedTag = fields.file.files[0].name.replace(/(\.\w+)?(\.gz)?$/, "");
    }
    preview();
  }

  function choose(file) {
    const transfer = new DataTransfer();
    transfer.items.add(file);
    fields.file.files = transfer.files;
    takeNewFile();
  }

  const zone = form.querySelector(".drop");
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", kind === "dragover");
      if (kind === "drop") choose(event.dataTransfer.files[0]);
    });
  }
  byId("pasted").addEventListener("input", (event) => choose(new File([event.target.value], "pasted.csv")));
  fields.file.addEventListener("change", takeNewFile);
  for (const name of READING) fields[name].addEventListener("change", preview);
  for (const name of ["start", "end"]) fields[name].addEventListener("change", plot);
}
