// The sliders, boxes and buttons. They report changes and are told what to show.

import { button, element } from "../element.js";
import { readSeed } from "../numbers.js";
import { presetOf } from "../settings.js";
import { freshSeed } from "../state.js";
import { Box, NumberField, SliderField } from "./field.js";

/** @import { Explorer } from "../explorer.js" */
/** @import { State } from "../state.js" */

/** @param {(Node | string)[]} children */
const row = (...children) => element("div", { className: "bm-row" }, ...children);

export class Controls {
  /** @type {Map<string, NumberField | SliderField>} */
  #fields = new Map();

  /**
   * @param {Explorer} explorer
   * @param {string} prefix Keeps these ids apart from those of other explorers on the page.
   */
  constructor(explorer, prefix) {
    const { fields, tracks, presets, days, view } = explorer.settings;
    this.settings = explorer.settings;
    const sliders = element("div");
    const others = element("details", {}, element("summary", {}, "Other parameters"));

    for (const name of new Set([...Object.keys(tracks), ...Object.keys(fields)])) {
      const idOf = (/** @type {string} */ part) => `${prefix}${part}-${name}`;
      const set = (/** @type {number} */ value) => explorer.change({ params: { [name]: value } });
      if (Object.hasOwn(tracks, name)) {
        const field = new SliderField(idOf, fields[name], set, tracks[name]);
        if (name === "kappa" && tracks.kappa.spacing === "near p") field.markP();
        field.element.classList.toggle("bm-own", fields[name].label === name);
        this.#fields.set(name, field);
        sliders.append(field.element);
      } else {
        const field = new NumberField(idOf, fields[name], set);
        this.#fields.set(name, field);
        others.append(field.element);
      }
    }
    this.days = new NumberField(
      (part) => `${prefix}days-${part}`,
      days,
      (value) => explorer.change({ days: value, window: null, futures: null }),
    );

    const options = presets.map(({ title }) => new Option(title));
    const own = element("option", { disabled: true }, "Your own settings");
    this.preset = element("select", { id: `${prefix}preset` }, own, ...options);
    this.preset.onchange = () => {
      explorer.change({ params: presets[this.preset.selectedIndex - 1].params });
    };
    const presetRow = row(element("label", { htmlFor: this.preset.id }, "preset"), this.preset);
    presetRow.hidden = presets.length === 0;

    this.seed = new Box(`${prefix}seed`, (text) => {
      explorer.change({ seed: readSeed("seed", text) });
    });
    this.seed.input.inputMode = "numeric";
    const seedRow = row(
      element("label", { htmlFor: this.seed.input.id, title: "One history of luck" }, "seed"),
      this.seed.input,
      button("New seed", () => explorer.change({ seed: freshSeed() })),
    );
    seedRow.hidden = view === "phase";
    if (view !== "phase") others.append(this.days.element);

    const pin = () => {
      const { params, seed } = explorer.state;
      explorer.change({ pin: explorer.state.pin ? null : { params, seed } });
    };
    this.pin = button("Pin", pin, { title: "Keep this run as a faint trace" });
    const reset = button("Reset", () => explorer.reset(), { title: "Go back to the start" });
    /** A row to which the page adds buttons of its own. */
    this.buttons = row(this.pin, reset);
    this.buttons.classList.add("bm-even");

    const parts = [sliders, presetRow, seedRow, this.seed.reason, this.buttons, others];
    this.element = element("div", { role: "group", ariaLabel: "Parameters" }, ...parts);
  }

  /** @param {State} state */
  show({ params, days, seed, pin }) {
    const { presets, start } = this.settings;
    for (const [name, field] of this.#fields) {
      // The fine steps of κ follow p. Those of p must stay where they are while it is dragged.
      field.show(params[name], name === "kappa" ? params.p : start.params.p);
    }
    this.days.show(days);
    this.seed.fill(seed);
    const preset = presetOf(this.settings, params);
    const place = preset ? presets.indexOf(preset) + 1 : 0;
    if (this.preset.selectedIndex !== place) this.preset.selectedIndex = place;
    this.pin.ariaPressed = String(pin !== null);
  }
}
