// Ask about a running test again and again, until it is enough.

import { call, showError } from "./api.js";
import { drawStack } from "./charts.js";

const SECONDS_AFTER_AN_ERROR = 5;

export async function followTest(element) {
  const query = new URLSearchParams(location.search), state = element.querySelector("[data-state]"), title = document.title;
  for (;;) {
    let seconds = SECONDS_AFTER_AN_ERROR;
    try {
      const { html, charts, test } = await call(`/follow/latest?${query}`);
      showError(element, null);
      state.innerHTML = html;
      document.title = `${state.querySelector(".instruction").textContent} · ${title}`; // seen from another tab too
      drawStack(element.querySelector("figure"), charts, [3, 1.3]);
      if (test.instruction === "enough") return offerTuning(element.querySelector("form"), test, query);
      if (test.moves) query.set("start", test.start); // or a long test would slide out of view
      seconds = test.look_again_in;
    } catch (error) {
      showError(element, error);
      state.replaceChildren(); // an instruction that is out of date would mislead
    }
    await new Promise((resume) => setTimeout(resume, 1000 * seconds));
  }
}

function offerTuning(form, { start, end }, query) {
  form.elements.start.value = start;
  form.elements.end.value = end;
  query.set("start", end.slice(0, 19));
  form.querySelector("[data-again]").href = `?${query}`;
  form.hidden = false;
}
