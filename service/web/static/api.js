// Calls to the server, and how their errors show.

const meta = (name) => document.querySelector(`meta[name="${name}"]`).content;
const csrfToken = meta("csrf-token");
export const root = meta("root");

/** Resolves to the answer's JSON. Rejects with an Error that carries the server's error fields. */
export async function call(path, body, method = body ? "POST" : "GET") {
  const headers = { "X-CSRF-Token": csrfToken, "X-Loopwright-Page": "1" };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  let answer;
  try {
    answer = await (await fetch(root + path, { method, headers, body })).json();
  } catch {
    throw new Error("The server did not answer. Check that it is running, then try again.");
  }
  if (answer.error && !answer.state) throw Object.assign(new Error(), answer.error);
  return answer;
}

export const api = (path, ...more) => call(`/api/v1${path}`, ...more);

export function formData(fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) if (value != null) body.set(name, value);
  return body;
}

/** Post a form, and show the answer in a new tab. */
export function openPosted(path, fields) {
  const form = Object.assign(document.createElement("form"), {
    action: root + path, method: "post", enctype: "multipart/form-data", target: "_blank", hidden: true,
  });
  form.addEventListener("formdata", ({ formData: body }) => {
    for (const [name, value] of formData({ ...fields, csrf_token: csrfToken })) body.set(name, value);
  });
  document.body.append(form);
  form.submit();
  form.remove();
}

/** Resolves to the job's result. */
export async function finished(job, bar) {
  while (job.state === "queued" || job.state === "running") {
    if (job.progress) bar.value = job.progress;
    await new Promise((resume) => setTimeout(resume, 400));
    job = await api(`/jobs/${job.id}`);
  }
  if (job.error) throw new Error(job.error.message);
  return job.result;
}

/** In the container's first alert. The inputs that it names are marked, wherever in `scope` they are. */
export function showError(container, error, scope = container) {
  const alert = container.querySelector(".error");
  alert.hidden = !error;
  alert.textContent = error?.message ?? "";
  markFields(scope, error?.fields ?? []);
}

export function markFields(scope, names) {
  for (const input of scope.querySelectorAll("input, select, textarea")) {
    const isNamed = names.some((name) => input.name === name || input.name.startsWith(`${name}.`));
    input.ariaInvalid = isNamed ? "true" : null;
    if (isNamed) input.closest("details")?.setAttribute("open", "");
  }
}

/** Runs `task` with the container's progress bar showing, and puts what it throws in the container's alert. */
export async function working(container, task, scope = container) {
  const bar = container.querySelector("progress");
  if (!bar.hidden) return;
  showError(container, null, scope);
  bar.removeAttribute("value");
  bar.hidden = false;
  try {
    await task(bar);
  } catch (error) {
    showError(container, error, scope);
  } finally {
    bar.hidden = true;
  }
}

export const inputError = (message, ...fields) => Object.assign(new Error(message), { fields });

export const dataIn = (element) => JSON.parse(element.querySelector(":scope > script").textContent);

/** Resolves once the pointer is released, and the click that follows has been handled. */
export const clickEnded = () => new Promise((resolve) => {
  for (const kind of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(kind, () => setTimeout(resolve), { once: true });
});

/** Wraps `task` so that calls never overlap, and the last one made is the last one run. */
export function oneAtATime(task) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await task(() => again);
      }
    } finally {
      running = false;
    }
  };
}
