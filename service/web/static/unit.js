// The form for a unit: a row for each loop, gathered into the options of its analysis.

import { api, call, finished, formData, inputError, root, working } from "./api.js";
import { replaceContent } from "./charts.js";

const OF_ONE_LOOP = ["preset", "pv_span", "op_span", "present"];
const filledIn = (scope, selector) => Object.fromEntries(
  [...scope.querySelectorAll(selector)].filter((input) => input.value.trim()).map((input) => [input.name, input.value.trim()]),
);

async function tune(form, bar) {
  const rows = [...form.querySelectorAll("[data-loop]")].map((row) => filledIn(row, "input, select")).filter((row) => row.tags || row.pvs || row.ops);
  const listed = (name, blank = "") => (rows.some((row) => row[name]) ? rows.map((row) => row[name] ?? blank).join(",") : null);
  const goal = {
    ...filledIn(form, "[name=mode], [name=max_ms], [name=max_jitter], [name=cascade]:checked"),
    priorities: listed("priorities", 1),
    loops: JSON.stringify(rows.map((row) => Object.fromEntries(OF_ONE_LOOP.map((name) => [name, row[name]])))),
  };
  const period = filledIn(form, "[data-period] input"), tags = listed("tags"), analyses = form.elements.analyses.value.trim();
  if (rows.length < 2) throw inputError("Fill in at least two loops.", "pvs", "ops");
  if ((tags || period.start || analyses) && !rows.every((row) => row.tags)) throw inputError("Give every loop's tag.", "tags");
  const show = async (job) => location.assign(`${root}/units/${(await finished(job, bar)).unit_id}`);
  if (period.start) return show(await api("/units/pull", formData({ ...goal, ...period, tags })));
  if (!rows.every((row) => row.pvs && row.ops)) throw inputError("Give every loop's PV and OP column.", "pvs", "ops");
  const columns = { pvs: listed("pvs"), ops: listed("ops"), sps: listed("sps", "none") };
  const body = formData({ ...goal, ...columns, ...filledIn(form, "[data-reading] :is(input, select)"), tags, analyses: analyses || null });
  for (const file of form.elements.file.files) body.append("file", file);
  if (tags) return show(await api("/units", body));
  const result = document.getElementById("unit-result");
  replaceContent(result, (await call("/units/draft", body)).html);
  result.scrollIntoView();
}

export function unitForm(form) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    working(form, (bar) => tune(form, bar));
  });
  const adding = form.querySelector("[data-add-loop]");
  adding.addEventListener("click", () => {
    form.querySelector("[data-loop][hidden]")?.removeAttribute("hidden");
    adding.hidden = !form.querySelector("[data-loop][hidden]");
  });
}
