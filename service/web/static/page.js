// What every page gets: charts that came with it, and forms that go to the API.

import { call, root, showError } from "./api.js";
import { draw } from "./charts.js";
import { explore } from "./explorer.js";
import { previewUploads } from "./upload.js";

async function finished(job, bar) {
  while (job.state === "queued" || job.state === "running") {
    if (job.progress) bar.value = job.progress;
    await new Promise((resume) => setTimeout(resume, 400));
    job = await call(`/jobs/${job.id}`);
  }
  if (job.error) throw new Error(job.error.message);
  return job.result;
}

async function submit(form) {
  const bar = form.querySelector("progress"), button = form.querySelector("button"), body = new FormData(form);
  const tag = body.get("tag")?.trim();
  body.delete("tag");
  showError(form, null);
  bar.removeAttribute("value");
  bar.hidden = false;
  button.disabled = true;
  try {
    if (body.get("file")?.name === "") throw new Error("Choose a file first, or paste the log.");
    if (tag === "") throw new Error("Give the loop's tag.");
    const answer = await call(form.dataset.api.replace("{tag}", encodeURIComponent(tag)), body);
    const analysis = answer.state ? (await finished(answer, bar)).analysis_id : answer.id;
    if (analysis) location.assign(`${root}/analyses/${analysis}`);
    else location.reload();
  } catch (error) {
    showError(form, error);
  } finally {
    bar.hidden = true;
    button.disabled = false;
  }
}

for (const form of document.querySelectorAll("form[data-api]")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(form);
  });
}
for (const input of document.querySelectorAll("[data-own-zone]")) {
  input.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
}
for (const data of document.querySelectorAll("figure > script")) {
  draw(data.parentElement, JSON.parse(data.textContent));
}
document.querySelectorAll("#upload").forEach(previewUploads);
document.querySelectorAll("#explorer").forEach(explore);
