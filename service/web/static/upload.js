// The start page: show the log as it was read, and let the user correct that before it is fitted.

import { inputError, oneAtATime, showError, working } from "./api.js";
import { askAbout, detailFrom, findDraft, keepDraft, openDraft, pickedOptions } from "./drafts.js";
import { Trend } from "./trend.js";

const ROLES = ["time", "pv", "op", "sp"];
// They change what is fitted, but the whole log stays on show.
const CUTS = ["start", "end", "leave_out"];
const ABOUT_COLUMNS = /^(column_|time_|too_few_columns|malformed_table|roles_)/;

export async function startPage(form) {
  const byId = (id) => document.getElementById(id);
  const inputs = [...byId("file-options").querySelectorAll("[name]")], columns = byId("columns");
  // All that describes a file is in its draft, so none of it can outlast the file.
  let draft = { options: {} }, reading = null;

  const forReading = () => Object.fromEntries(Object.entries(draft.options).filter(([name]) => !CUTS.includes(name)));
  const trend = new Trend(form.querySelector(".trend"), {
    onPick: (...pick) => change(pickedOptions(...pick, draft.options)),
    detailOf: (...ends) => detailFrom(draft, forReading)(...ends),
  });

  // An answer that arrives redraws these alone, as the user may be typing in another field.
  function showRoles(available) {
    for (const role of ROLES) {
      const found = !draft.options[role] && reading?.columns[role];
      const names = new Set([...available, role === "sp" && "none", draft.options[role]].filter(Boolean));
      form.elements[role].replaceChildren(new Option(found ? `${found} (found)` : "Automatic", ""), ...[...names].map((name) => new Option(name)));
      for (const radio of columns.querySelectorAll(`[name=pick_${role}]`)) radio.checked = radio.value === (draft.options[role] ?? found);
      form.elements[role].value = draft.options[role] ?? "";
    }
  }

  function showInputs() {
    for (const input of inputs) input.value = draft.options[input.name] ?? "";
  }

  function showCuts() {
    const { start, end, leave_out = "" } = draft.options, last = reading.duration;
    const segments = [[0, Number(start)], [Number(end), last], ...leave_out.split(",").map((part) => part.split("-").map(Number))];
    form.querySelector("[data-whole]").hidden = !CUTS.some((name) => name in draft.options);
    const picked = segments.filter(([from, to]) => to > from).map(([from, to]) => ({ kind: "left_out", start: from, end: to }));
    return trend.update({ picked });
  }

  const showColumns = oneAtATime(async () => {
    const answer = await askAbout(draft, "columns", forReading()).catch(() => ({ html: "" }));
    columns.lastElementChild.innerHTML = answer.html;
    showRoles([...columns.querySelectorAll("[name=pick_pv]")].map((radio) => radio.value));
  });

  const read = oneAtATime(async (isOutdated) => {
    byId("reading").hidden = false;
    const answer = await askAbout(draft, "reading", forReading()).catch((error) => ({ error }));
    if (isOutdated()) return;
    reading = answer.reading;
    showRoles(reading?.available ?? answer.error.available ?? []);
    showError(form, answer.error);
    byId("summary").textContent = answer.summary ?? "";
    trend.element.hidden = !reading;
    const isInDoubt = (reading?.notes ?? [answer.error]).some(({ code }) => ABOUT_COLUMNS.test(code) && code !== "time_unit_assumed");
    if (columns.open) showColumns();
    columns.open ||= isInDoubt;
    if (!reading) return;
    await trend.show(answer.trend);
    await showCuts();
  });

  async function remember() {
    draft.id ??= Date.now();
    history.replaceState({ draft: draft.id }, "");
    await keepDraft(draft).catch((error) => showError(form, error));
  }

  function change(changes) {
    const options = Object.entries({ ...draft.options, ...changes }).filter(([, value]) => value !== "");
    draft.options = Object.fromEntries(options.map(([name, value]) => [name, String(value)]));
    showInputs();
    remember();
    if (reading && Object.keys(changes).every((name) => CUTS.includes(name))) showCuts();
    else read();
  }

  function showDraft() {
    form.querySelector("[data-chosen]").textContent = draft.pasted ? "Drop a log here, or choose one" : draft.file.name;
    if (byId("pasted").value !== (draft.pasted ?? "")) byId("pasted").value = draft.pasted ?? "";
    columns.open = false;
    showRoles([]);
    showInputs();
    read();
  }

  function take(file, pasted) {
    if (!file) return;
    draft = { id: draft.id, file, pasted, tag: form.dataset.tag, options: {} };
    reading = null;
    remember();
    showDraft();
  }

  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      form.querySelector(".drop").classList.toggle("over", kind === "dragover");
      if (kind === "drop") take(event.dataTransfer.files[0]);
    });
  }
  form.elements.file.addEventListener("change", ({ target }) => {
    take(target.files[0]);
    target.value = ""; // so that the same file can be chosen again after it has changed
  });
  byId("pasted").addEventListener("input", ({ target }) => take(new File([target.value], "pasted log"), target.value));
  form.querySelector("[data-example]").addEventListener("click", ({ target }) => working(form, async () => {
    take(new File([await (await fetch(target.dataset.example)).blob()], "simulated-example.csv"));
  }));
  form.querySelector("[data-whole]").addEventListener("click", () => change({ start: "", end: "", leave_out: "" }));
  byId("file-options").addEventListener("change", ({ target }) => change({ [target.name]: target.value.trim() }));
  columns.addEventListener("toggle", () => columns.open && showColumns());
  columns.addEventListener("change", ({ target }) => {
    const former = ROLES.filter((role) => draft.options[role] === target.value).map((role) => [role, ""]);
    change({ ...Object.fromEntries(former), [target.name.replace("pick_", "")]: target.value });
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    working(form, async () => {
      if (!draft.file) throw inputError("Choose a file first, or paste the log.");
      await askAbout(draft, "reading", draft.options); // any fault is best shown here, beside its field
      await openDraft(draft, event.submitter.value);
    });
  });

  // Either may have been given while the page was still loading.
  take(form.elements.file.files[0]);
  if (byId("pasted").value && !history.state) byId("pasted").dispatchEvent(new Event("input"));
  const earlier = history.state?.draft && (await findDraft(history.state.draft));
  if (earlier && !draft.file) {
    draft = earlier;
    showDraft();
  }
}
