// The workbench. Its controls redraw the proposal from the same fit, and store nothing.

import { call, clickEnded, dataIn, oneAtATime, showError, working } from "./api.js";
import { drawStack, replaceContent } from "./charts.js";
import { askAbout, keepDraft, openDraft } from "./drafts.js";
import { showData } from "./bench_data.js";
import { drawFrequencyPlots } from "./frequency.js";
import { offerRecording } from "./bench_record.js";

const keyOf = (button) => `${button.closest("[data-part]").dataset.part} ${button.dataset.working}`;

export class Bench {
  /** `draft` has the log, if that is not a stored one. */
  constructor(element, draft) {
    Object.assign(this, dataIn(element), { element, own: null, compared: new Set(), opened: new Set(), isBrief: false });
    this.draft = draft ?? { analysis: this.analysis };
    this.redraw = oneAtATime((isOutdated) => this.askForTrial(isOutdated));
    this.controls = this.find("#controls");
    if (this.controls) this.listen();
    if (this.trend) showData(this);
    offerRecording(this);
    this.show(this.shown);
  }

  find(selector) {
    return this.element.querySelector(selector);
  }

  /** The user's options over the loop's. */
  get options() {
    const options = { ...this.defaults, ...this.given };
    if (this.given.present) delete options.controller;
    return options;
  }

  get picks() {
    return this.own ? { own: this.own, own_like: this.shown.terms.best } : {};
  }

  /** An empty value takes an option back to its default. */
  setOptions(changes) {
    this.given = Object.fromEntries(Object.entries({ ...this.given, ...changes }).filter(([, value]) => value !== ""));
    this.is_saved = false;
    for (const shown of this.element.querySelectorAll("[data-unsaved], [data-save]")) shown.hidden = false;
    // The page works on without it, and only a reload would miss it.
    if (this.draft.id) keepDraft({ ...this.draft, options: this.given }).catch(() => {});
  }

  /** A change of design, which takes the place of any settings that were typed. */
  change(changes, { isBrief = false } = {}) {
    this.setOptions(changes);
    this.own = null;
    this.tryAgain(isBrief);
  }

  tryAgain(isBrief = false) {
    this.isBrief = isBrief;
    this.element.ariaBusy = "true";
    this.redraw();
  }

  listen() {
    this.controls.addEventListener("input", ({ target: { name, value, type } }) => {
      const changes = { [name]: value.trim() };
      if (name === "purpose") changes.max_ms = "";
      // The present settings stay what they are, and are shown in the new form.
      if (name === "preset" && this.given.present && this.shown.terms.present) {
        Object.assign(changes, { present: "", controller: this.shown.terms.present });
      }
      this.change(changes, { isBrief: type === "range" });
    });
    this.controls.elements.max_ms.addEventListener("change", () => this.tryAgain());
    this.find("[data-part=proposal]").addEventListener("input", ({ target }) => {
      const [row] = target.name.split("."), inputs = [...target.closest("tr").querySelectorAll("input")];
      const fields = Object.fromEntries(inputs.map(({ name, value }) => [name.slice(row.length + 1), value.trim() || null]));
      if (row === "own") this.own = fields;
      else this.setOptions({ present: Object.values(fields).some(Boolean) ? fields : "", controller: "" });
      this.tryAgain();
    });
    this.element.addEventListener("pointerdown", ({ target }) => {
      if (target.closest("[data-part]")) this.click = clickEnded();
    });
    this.element.addEventListener("submit", (event) => event.preventDefault());
    this.element.addEventListener("click", ({ target }) => {
      if (target.dataset.working) return this.toggleWorking(target);
      if ("advised" in target.dataset) this.own = null;
      else if (target.dataset.compare) this.compared[target.checked ? "add" : "delete"](target.dataset.compare);
      else if (target.dataset.use) this.useRule(target.dataset.use);
      else return;
      this.tryAgain();
    });
    this.find("#frequency").addEventListener("toggle", ({ target }) => target.open && this.tryAgain());
  }

  toggleWorking(button) {
    if (!this.opened.delete(keyOf(button))) this.opened.add(keyOf(button));
    this.showWorkings();
  }

  /** Those that were opened stay so when their table is redrawn. */
  showWorkings() {
    for (const button of this.element.querySelectorAll("[data-working]")) {
      const isOpen = this.opened.has(keyOf(button));
      button.ariaExpanded = isOpen;
      button.closest("tr").nextElementSibling.hidden = !isOpen;
    }
  }

  useRule(name) {
    this.controls.elements.use.value = name;
    this.setOptions({ use: name });
    this.own = null;
    this.find("#advice").scrollIntoView({ block: "nearest" });
  }

  async askForTrial(isOutdated) {
    const card = this.find("#advice");
    try {
      // An earlier release stored this analysis, and its uncertainty set cannot be read.
      if (!this.design_inputs) return await this.fitAgain(card);
      const options = { ...this.options, ...this.picks, compared: [...this.compared], brief: this.isBrief };
      const with_loops = this.find("#frequency").open;
      const shown = await call("/workbench/trial", { design_inputs: this.design_inputs, units: this.units, options, with_loops });
      await this.click; // redrawing a control under the pointer would lose its click
      if (isOutdated() && !options.brief) return;
      showError(card, null, this.element);
      this.show(shown);
    } catch (error) {
      if (isOutdated()) return;
      showError(card, error, this.element);
      this.showValidity(false);
    } finally {
      if (!isOutdated()) this.element.ariaBusy = null;
    }
  }

  /** Figures for settings that are no longer on show would mislead, so they go. */
  showValidity(isValid) {
    this.element.classList.toggle("void", !isValid);
    if (!isValid) for (const cell of this.element.querySelectorAll(".settings td:not(:has(input))")) cell.replaceChildren();
    for (const button of this.element.querySelectorAll("[data-record]")) button.disabled = !(isValid && this.shown.can_record);
  }

  show(shown) {
    this.shown = shown;
    const typing = this.element.contains(document.activeElement) && document.activeElement.closest(".settings input");
    for (const [name, html] of Object.entries(shown.parts)) replaceContent(this.find(`[data-part=${name}]`), html);
    if (typing) this.resumeTyping(typing);
    this.showWorkings();
    this.showValidity(true);
    if (!this.controls) return;
    ["#setpoint-step", "#load-step"].forEach((id, k) => {
      this.find(id).hidden = !shown.charts.length;
      if (shown.charts.length) drawStack(this.find(id), shown.charts.slice(2 * k, 2 * k + 2), [3, 2]);
    });
    if (shown.loops) drawFrequencyPlots(shown.loops);
    const { use, purpose, loop_kind } = this.options, slider = this.controls.elements.max_ms;
    if (!this.given.max_ms) slider.value = shown.ms_limit;
    slider.disabled = Boolean(use) || purpose === "average_level";
    this.find("[data-limit]").textContent = `Ms limit ${shown.ms_limit.toFixed(2)}`;
    this.find("[data-when=level]").hidden = !(purpose === "average_level" || loop_kind === "level" || this.find("[data-level]"));
    const firstStep = this.find("[data-record=first_step]");
    if (firstStep) firstStep.hidden = !shown.terms.first_step;
    this.find("[data-record=proposed]")?.classList.toggle("plain", Boolean(shown.terms.first_step));
  }

  resumeTyping(old) {
    const input = this.find("[data-part=proposal]").elements[old.name];
    if (!input || input === old) return;
    input.value = old.value;
    input.focus({ preventScroll: true });
    input.setSelectionRange(old.selectionStart, old.selectionEnd);
  }

  /** With the options as they now are. A new bench takes this one's place. */
  fitAgain(container) {
    return working(container, async () => {
      const { html } = await askAbout(this.draft, "fit", this.given), holder = this.element.parentElement;
      const tool = this.find("[name=tool]:checked").value, top = this.find("#data").getBoundingClientRect().top;
      const entered = new FormData(this.find("#record"));
      replaceContent(holder, html);
      const bench = new Bench(holder.querySelector("#bench"), this.draft);
      for (const [name, value] of entered) bench.find("#record").elements[name].value = value;
      bench.find(`[name=tool][value=${tool}]`).click();
      if (container.closest("#data")) scrollBy(0, bench.find("#data").getBoundingClientRect().top - top);
    }, this.element);
  }

  assess() {
    return openDraft({ ...this.draft, options: this.given }, "health");
  }
}
