// Bring each page's parts to life.

import { api, call, finished, inputError, markFields, root, working } from "./api.js";
import { showAssessment } from "./assessment.js";
import { Bench } from "./bench.js";
import { draw, drawFigures, replaceContent } from "./charts.js";
import { askAbout, findDraft, forgetDrafts, openDraft } from "./drafts.js";
import { followTest } from "./following.js";
import { unitForm } from "./unit.js";
import { startPage } from "./upload.js";

const JOBS_REFRESH = 1000;
const each = (selector, action) => document.querySelectorAll(selector).forEach(action);
const onClick = (selector, task) => each(selector, (button) => button.addEventListener("click", () => working(button.form, () => task(button.form))));

async function submitToApi(form, bar) {
  const body = new FormData(form), tag = body.get("tag")?.trim();
  body.delete("tag");
  if (tag === "") throw inputError("Give the loop's tag.", "tag");
  const answer = await api(form.dataset.api.replace("{tag}", encodeURIComponent(tag)), body);
  if ("showsJob" in form.dataset) return location.assign(`${root}/jobs/${answer.id}`);
  const filed = answer.state ? await finished(answer, bar) : { [form.dataset.makes ?? "analysis_id"]: answer.id };
  if (filed.verification_id) location.assign(`${root}/verifications/${filed.verification_id}`);
  else if (filed.analysis_id) location.assign(`${root}/analyses/${filed.analysis_id}`);
  else if (answer.notes) showImported(form, answer);
  else location.reload();
}

// Reloading would hide what was guessed or passed over.
function showImported(form, { created, updated, notes }) {
  const lines = [`${created} loops added, ${updated} updated. Reload to see them.`, ...notes.map((note) => note.message)];
  form.replaceChildren(...lines.map((line) => Object.assign(document.createElement("p"), { textContent: line })));
}

async function showDraft(holder) {
  const [job, id] = location.hash.slice(1).split("-"), draft = await findDraft(Number(id) || 0);
  if (!draft) throw new Error("This browser no longer has that log. Choose it again under “Tune a log”.");
  replaceContent(holder, (await askAbout(draft, job === "health" ? job : "fit", draft.options)).html);
  if (job === "health") showAssessment(holder.querySelector("#assessment"), draft);
  else new Bench(holder.querySelector("#bench"), draft);
}

async function followJobs(section) {
  while (section.querySelector("[data-unfinished]")) {
    await new Promise((resume) => setTimeout(resume, JOBS_REFRESH));
    const page = await fetch(location.href).then((answer) => answer.text(), () => "");
    const fresh = new DOMParser().parseFromString(page, "text/html").getElementById("jobs");
    if (fresh) section.replaceChildren(...fresh.childNodes);
  }
}

each("form[data-api]", (form) => form.addEventListener("submit", (event) => {
  event.preventDefault();
  working(form, (bar) => submitToApi(form, bar));
}));
onClick("[data-together]", async (form) => {
  const { tag, name, text, options } = await call(`/workbench/together?${new URLSearchParams(new FormData(form))}`);
  await openDraft({ file: new File([text], name), tag, options });
});
onClick("[data-test-connection]", async (form) => {
  form.querySelector("#connection").replaceChildren();
  form.querySelector("#connection").innerHTML = (await call("/connection-test", new FormData(form))).html;
});
onClick("[data-search-tags]", async (form) => {
  const query = new URLSearchParams({ source: form.elements.source.value, search: form.querySelector("#tag-search").value });
  form.querySelector("#connection").innerHTML = (await call(`/tag-search?${query}`)).html;
  each("#connection [data-tag]", (button) => button.addEventListener("click", () => {
    form.elements[`${button.dataset.role}_tag`].value = button.dataset.tag;
  }));
});
each("#tag-search", (input) => input.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault(); // or the loop would be saved
  input.form.querySelector("[data-search-tags]").click();
}));
each("[data-print]", (button) => button.addEventListener("click", () => print()));
each("[data-own-zone]", (input) => (input.value = Intl.DateTimeFormat().resolvedOptions().timeZone));
each(".error[data-fields]", (alert) => markFields(document, JSON.parse(alert.dataset.fields)));
// Whoever is asked to sign in may not be the one who left those logs.
each("input[name=token]", forgetDrafts);
drawFigures(document);
each("#upload", startPage);
each("#bench", (element) => new Bench(element));
each("#assessment", (element) => showAssessment(element));
each("[data-chart]", async (figure) => draw(figure, await call(figure.dataset.chart), { yaxis: { rangemode: "tozero", tickformat: "d" } }));
each("#following", followTest);
each("#unit", unitForm);
each("#jobs", followJobs);
each("#draft", (holder) => {
  addEventListener("hashchange", () => location.reload());
  working(holder, () => showDraft(holder));
});
