// A log's trend: PV, SP and OP on one time axis, with its marks, and more detail as one zooms in.

import { oneAtATime } from "./api.js";
import { COLOURS, drawStack, timeUnit, withUnit } from "./charts.js";

const MARKS = {
  fitted: { title: "fitted", colour: "#7cc9ae", strip: [0.985, 1] },
  manual: { title: "in manual", colour: "#e69f00", strip: [0, 0.018] },
  gap: { title: "no PV", colour: "#b3261e22" },
  left_out: { title: "left out", colour: "#56657355" },
  telling: { title: "the key segment", colour: "#e69f0026" },
  upset: { title: "upset", colour: "#b0509a" },
};
const SIGNALS = ["time", "pv", "op", "sp"];
// A fit, or a key segment, that covers less than this share of the log is zoomed in on from the start.
const SMALL_PART = 0.25;

/** Seconds to the axis's values and back: clock time where the log has dates. */
function timeAxis({ clock, time, window_start }) {
  if (!clock) {
    const [unit, seconds] = timeUnit(time.at(-1));
    const to = (t) => (t + window_start) / seconds;
    return { title: `Time (${unit})`, to, from: (x) => x * seconds - window_start };
  }
  const start = Date.parse(`${clock.start}Z`), whole = "0000-01-01T00:00:00";
  return {
    title: `Time (${clock.zone})`,
    to: (t) => new Date(start + 1000 * t).toISOString().slice(0, -1),
    from: (x) => (Date.parse(`${x.replace(" ", "T")}${whole.slice(x.length)}Z`) - start) / 1000,
  };
}

function shapeOf({ kind, start, end }, to) {
  const { colour, strip: [y0, y1] = [0, 1] } = MARKS[kind], place = { yref: "paper", y0, y1, x0: to(start), x1: to(end) };
  if (start === end) return { ...place, type: "line", line: { color: colour, width: 1.5, dash: "dot" } };
  return { ...place, type: "rect", fillcolor: colour, line: { width: 0 } };
}

/** Without its empty rows, but broken at each marked gap. */
function readings(time, values, gaps) {
  const rows = time.map((t, row) => [t, values[row]]).filter(([, value]) => value !== null);
  return [...rows, ...gaps.map(({ start, end }) => [(start + end) / 2, null])].sort((a, b) => a[0] - b[0]);
}

/** The signals with a part of them replaced by its detail. */
function spliced(whole, part) {
  const before = whole.time.findIndex((t) => t >= part.time[0]), after = whole.time.findLastIndex((t) => t <= part.time.at(-1)) + 1;
  const joined = (name) => whole[name] && [...whole[name].slice(0, before), ...part[name], ...whole[name].slice(after)];
  return Object.fromEntries(SIGNALS.map((name) => [name, joined(name)]));
}

function extent(series, low, high) {
  const values = series.flatMap(({ rows }) => rows.filter(([t, y]) => t >= low && t <= high && y !== null).map(([, y]) => y));
  if (!values.length) return undefined;
  const least = values.reduce((a, b) => Math.min(a, b)), most = values.reduce((a, b) => Math.max(a, b));
  const margin = 0.07 * (most - least || Math.abs(most) || 1);
  return [least - margin, most + margin];
}

export class Trend {
  /** `onPick(tool, from, to)` and `detailOf(from, to)` count seconds from the start of the whole log. */
  constructor(element, { onPick, detailOf }) {
    Object.assign(this, { element, onPick, detailOf, figure: element.querySelector("figure") });
    element.querySelector("[data-unzoom]").addEventListener("click", () => this.zoomTo(null));
    element.querySelector(".tools").addEventListener("change", () => this.draw());
    this.fetchDetail = oneAtATime(() => this.addDetail());
  }

  get tool() {
    return this.element.querySelector("[name=tool]:checked")?.value ?? "zoom";
  }

  async show(trend) {
    if (trend.telling) trend = { ...trend, ...spliced(trend, trend.telling) };
    const fitted = (trend.marks ?? []).filter((mark) => mark.kind === "fitted" || mark.kind === "telling");
    const longest = fitted.toSorted((a, b) => a.end - a.start - (b.end - b.start)).at(-1);
    const covered = fitted.reduce((sum, mark) => sum + mark.end - mark.start, 0);
    Object.assign(this, { trend, signals: trend, axis: timeAxis(trend), picked: [] });
    await this.zoomTo(longest && covered < SMALL_PART * trend.time.at(-1) ? [longest.start, longest.end] : null);
    this.figure.removeAllListeners("plotly_relayout");
    this.figure.removeAllListeners("plotly_selected");
    this.figure.on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) this.zoomTo(null);
      else if ("xaxis.range[0]" in change) this.zoomTo(this.figure.layout.xaxis.range.map(this.axis.from));
    });
    this.figure.on("plotly_selected", (selection) => {
      if (!selection?.range) return;
      const ends = selection.range.x.map((x) => Math.max(0, this.axis.from(x) + trend.window_start));
      this.onPick(this.tool, ...ends.map((end) => Number(end.toPrecision(7))));
    });
  }

  zoomTo(range) {
    Object.assign(this, { range, signals: this.trend });
    this.element.querySelector("[data-unzoom]").hidden = !range;
    if (range && this.trend.is_thinned) this.fetchDetail();
    return this.draw();
  }

  async addDetail() {
    const { trend, range } = this;
    if (!range) return;
    // A window that holds no rows has no detail to add.
    const detail = await this.detailOf(...range.map((end) => Math.max(0, end) + trend.window_start)).catch(() => null);
    if (!detail || range !== this.range) return;
    const part = { ...detail, time: detail.time.map((t) => t + detail.window_start - trend.window_start) };
    this.signals = spliced(trend, part);
    await this.draw();
  }

  /** `picked` are further marks, and `fitted` takes the place of the model's PV. */
  update({ picked = this.picked, fitted = this.trend.fitted }) {
    Object.assign(this, { picked });
    this.trend = { ...this.trend, fitted };
    return this.draw();
  }

  draw() {
    const { trend, signals, axis } = this, { names, units, fitted } = trend;
    const marks = [...(trend.marks ?? []), ...this.picked], gaps = marks.filter((mark) => mark.kind === "gap");
    const [low, high] = this.range ?? [0, trend.time.at(-1)];
    const logged = (role, style, colour, broken = []) => ({ name: names[role], style, colour, rows: readings(signals.time, signals[role], broken) });
    const modelled = (name, values, style, colour) => ({ name, style, colour, rows: trend.time.map((t, row) => [t, values[row]]) });
    const pv = [logged("pv", "thin", COLOURS[0], gaps)];
    if (signals.sp) pv.push(logged("sp", "setpoint", "#6b7884"));
    if (fitted) pv.push(modelled("Model", fitted, "line", COLOURS[1]));
    if (trend.first_order) pv.push(modelled("First order", trend.first_order, "dashed", COLOURS[3]));
    if (trend.second_order) pv.push({ ...modelled("Second order", trend.second_order, "dashed", COLOURS[6]), onRequest: true });
    const panels = [[withUnit("PV", units.pv), pv], [withUnit("OP", units.op), [logged("op", "held", COLOURS[2])]]];
    if (fitted) {
      const left = fitted.map((value, row) => (value === null || trend.pv[row] === null ? null : trend.pv[row] - value));
      panels.push(["Residual", [modelled("Residual", left, "dots", "#6b7884")]]);
    }
    const charts = panels.map(([y_title, series]) => ({
      title: "", x_title: axis.title, y_title, y_range: extent(series, low, high),
      series: series.map(({ rows, ...line }) => ({ ...line, hasGaps: true, x: rows.map(([t]) => axis.to(t)), y: rows.map(([, y]) => y) })),
    }));
    this.showKey(new Set(marks.map((mark) => mark.kind)));
    this.figure.classList.toggle("tall", Boolean(fitted));
    return drawStack(this.figure, charts, [5, 2, 1.5], {
      xaxis: { range: [axis.to(low), axis.to(high)] }, shapes: marks.map((mark) => shapeOf(mark, axis.to)),
      dragmode: this.tool === "zoom" ? "zoom" : "select", selectdirection: "h", selections: [],
    });
  }

  showKey(kinds) {
    this.element.querySelector(".key").replaceChildren(...[...kinds].map((kind) => {
      const entry = Object.assign(document.createElement("span"), { textContent: MARKS[kind].title });
      entry.style.setProperty("--mark", MARKS[kind].colour);
      return entry;
    }));
  }
}
