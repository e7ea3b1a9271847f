// One number among the controls: its label, its box, and perhaps its slider.

import { element, write } from "../element.js";
import { Mistake, readNumber, short } from "../numbers.js";
import { slider } from "./slider.js";
import { stopsOf } from "./stops.js";

/** @import { Field, Track } from "../settings.js" */

/** A box to type in. A wrong value stays there, with the reason beside it. */
export class Box {
  #text = "";

  /**
   * @param {string} id
   * @param {(text: string) => void} accept May throw a Mistake.
   */
  constructor(id, accept) {
    this.input = element("input", { id, type: "text", autocomplete: "off", spellcheck: false });
    this.reason = element("p", { id: `${id}-reason`, className: "bm-warning", role: "alert" });
    this.input.setAttribute("aria-errormessage", this.reason.id);
    const submit = () => {
      try {
        if (this.input.value !== this.#text) accept(this.input.value.trim());
        this.#reset();
      } catch (error) {
        if (!(error instanceof Mistake)) throw error;
        this.input.ariaInvalid = "true";
        write(this.reason, `${error.message} The market is unchanged.`);
      }
    };
    this.input.onchange = submit;
    // JupyterLab cancels the event by which Enter would lead to a change.
    this.input.onkeydown = (event) => {
      if (event.key === "Enter" && !event.isComposing) submit();
    };
  }

  /** @param {string} text */
  fill(text) {
    if (text === this.#text && !this.input.ariaInvalid) return; // the reader may be typing
    this.#text = text;
    this.#reset();
  }

  #reset() {
    this.input.value = this.#text;
    this.input.ariaInvalid = null;
    write(this.reason, "");
  }
}

export class NumberField {
  /**
   * @param {(part: string) => string} idOf
   * @param {Field} field
   * @param {(value: number) => void} set
   */
  constructor(idOf, field, set) {
    this.box = new Box(idOf("box"), (text) => set(readNumber(field.label, text, field)));
    const label = element("label", { htmlFor: idOf("box") }, field.label);
    this.meaning = element("p", { id: idOf("meaning"), className: "bm-meaning" }, field.meaning);
    this.box.input.setAttribute("aria-describedby", this.meaning.id);
    const parts = [label, this.box.input, this.meaning, this.box.reason];
    this.element = element("div", { className: "bm-field", title: field.meaning }, ...parts);
  }

  /** @param {number} value */
  show(value) {
    this.box.fill(short(value));
  }
}

/** A position of its slider is an index of the stops, to which a value from elsewhere is added. */
export class SliderField extends NumberField {
  /** @type {number[]} */
  #stops = [];
  #p = NaN;
  #value = NaN;

  /**
   * @param {(part: string) => string} idOf
   * @param {Field} field
   * @param {(value: number) => void} set
   * @param {Track} track
   */
  constructor(idOf, field, set, track) {
    super(idOf, field, set);
    this.track = track;
    this.whole = field.whole;
    const properties = { id: idOf("slider"), min: 0, ariaLabel: field.label };
    this.range = slider(properties, (index) => set(this.#stops[index]));
    this.range.setAttribute("aria-describedby", this.meaning.id);
    this.rail = element("div", { className: "bm-rail" }, this.range);
    this.meaning.after(this.rail);
  }

  /** Put a tick on the slider where it equals p. */
  markP() {
    this.rail.prepend(element("span", { className: "bm-tick", ariaHidden: "true" }, "κ = p"));
  }

  /**
   * @param {number} value
   * @param {number} p The switching rate near which the stops are fine.
   */
  show(value, p = this.#p) {
    super.show(value);
    if (value === this.#value && p === this.#p) return;
    if (p !== this.#p || !this.#stops.includes(value)) {
      this.#stops = stopsOf(this.track, this.whole, p, value);
      const last = this.#stops.length - 1;
      const atP = this.#stops.findIndex((stop) => stop >= p * 0.9995);
      this.range.max = String(last);
      this.rail.style.setProperty("--bm-tick", String(atP / last));
    }
    this.#p = p;
    this.#value = value;
    this.range.valueAsNumber = this.#stops.indexOf(value);
    this.range.ariaValueText = short(value);
  }
}
