// The workbench's data: its trend, the options of its fit, and the model's adjustment by hand.

import { call, oneAtATime, showError } from "./api.js";
import { detailFrom, pickedOptions } from "./drafts.js";
import { Trend } from "./trend.js";

const AS_FITTED = { gain_factor: 1, lag_factor: 1, added_dead_time: 0 };
const NOT_ADJUSTED = { gain_factor: "", lag_factor: "", added_dead_time: "" };

export function showData(bench) {
  const form = bench.find("#file-options"), whole = bench.find("[data-whole]");

  function fitWith(changes) {
    bench.setOptions({ ...NOT_ADJUSTED, ...changes }); // an adjustment was of the former fit
    bench.fitAgain(form);
  }

  const trend = new Trend(bench.find(".trend"), {
    onPick: (...pick) => fitWith(pickedOptions(...pick, bench.given)),
    detailOf: detailFrom(bench.draft, () => bench.given),
  });
  trend.show(bench.trend);
  whole.hidden = !["start", "end", "leave_out"].some((name) => bench.given[name]);
  whole.addEventListener("click", () => fitWith({ start: "", end: "", leave_out: "" }));
  form.addEventListener("change", ({ target }) => fitWith({ [target.name]: target.value.trim() }));
  form.addEventListener("submit", (event) => event.preventDefault());
  bench.find("[data-assess]")?.addEventListener("click", () => bench.assess());
  if (bench.find("#nudge")) offerAdjustment(bench, trend, bench.find("#nudge"));
}

function offerAdjustment(bench, trend, form) {
  const { time, pv, op, fitted, marks } = bench.trend, back = form.querySelector("button");
  const isLeftOut = (t) => marks.some(({ kind, start, end }) => kind === "left_out" && t >= start && t <= end);
  const rows = time.map((t, row) => [t, isLeftOut(t) ? null : pv[row], op[row], fitted[row]]);
  const showBack = () => (back.hidden = !Object.keys(AS_FITTED).some((name) => name in bench.given));

  const redraw = oneAtATime(async () => {
    try {
      const line = await call("/workbench/fitted-line", { design_inputs: bench.design_inputs, options: bench.given, rows, drawn_model: bench.model });
      form.querySelector("output").textContent = line.summary;
      await trend.update(line);
    } catch (error) {
      showError(bench.find("#file-options"), error);
    }
  });

  function adjust(changes, how) {
    bench.change(changes, how);
    showBack();
    redraw();
  }

  form.addEventListener("input", ({ target }) => adjust({ [target.name]: target.value }, { isBrief: true }));
  form.addEventListener("change", () => bench.tryAgain());
  back.addEventListener("click", () => {
    for (const [name, value] of Object.entries(AS_FITTED)) form.elements[name].value = value;
    adjust(NOT_ADJUSTED);
  });
  showBack();
}
