// Calls to Loopwright's own API.

const meta = (name) => document.querySelector(`meta[name="${name}"]`).content;
export const root = meta("root");

/** Resolves to the answer's JSON. Rejects with an Error that carries the API's error fields. */
export async function call(path, body) {
  const headers = { "X-CSRF-Token": meta("csrf-token") };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  let response, answer;
  try {
    response = await fetch(`${root}/api/v1${path}`, { method: body ? "POST" : "GET", headers, body });
    answer = await response.json();
  } catch {
    throw new Error("The server did not answer. Check that it is running, then try again.");
  }
  if (!response.ok) throw Object.assign(new Error(), answer.error);
  return answer;
}

export function showError(container, error) {
  const alert = container.querySelector(".error");
  alert.hidden = !error;
  alert.textContent = error?.message ?? "";
}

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
        await task();
      }
    } finally {
      running = false;
    }
  };
}
