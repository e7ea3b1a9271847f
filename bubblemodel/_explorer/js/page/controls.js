// The sliders, boxes and buttons. They report changes and are told what to show.

import { element } from "../element.js";
import { Mistake, readNumber, readSeed } from "./address.js";
import { byId } from "./dom.js";
import { settings } from "./settings.js";

/** @import { State } from "./address.js" */
/** @import { Described } from "./settings.js" */

/**
 * A number as it was typed, or to four digits if it is too long for its box.
 * @param {number} value
 */
const short = (value) => `${`${value}`.length > 8 && value % 1 ? +value.toPrecision(4) : value}`;

/**
 * Set subscripts low: σ_κ.
 * @param {string} label
 */
function typeset(label) {
  return label.split(/_(\S+)/).map((part, i) => (i % 2 ? element("sub", {}, part) : part));
}

/**
 * Let a box be typed in. A wrong value stays there, with the reason under it.
 * @param {HTMLInputElement} box
 * @param {(text: string) => void} accept May throw a Mistake.
 * @returns {(text: string) => void} A way to fill the box.
 */
function typed(box, accept) {
  const reason = element("p", { id: `${box.id}-reason`, className: "warning", role: "alert" });
  box.closest(".field, .row")?.after(reason);
  box.setAttribute("aria-errormessage", reason.id);
  box.onchange = () => {
    try {
      accept(box.value.trim());
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      box.ariaInvalid = "true";
      reason.textContent = `${error.message} The market is unchanged.`;
    }
  };
  return (text) => {
    if (box.value === text && !box.ariaInvalid) return;
    box.value = text;
    box.ariaInvalid = null;
    reason.textContent = "";
  };
}

/**
 * Return the values on a slider, in order. The fine part of κ's follows p.
 * @param {string} name
 * @param {number} value One to include.
 * @param {number} p
 */
function stopsOf(name, value, p) {
  const near = name === "kappa" ? settings.near_p.map((ratio) => +(ratio * p).toPrecision(4)) : [];
  const far = settings.sliders[name].stops.filter(
    (stop) => !(stop > near[0] && stop < near[near.length - 1]),
  );
  return [...new Set([...near, ...far, value])].sort((a, b) => a - b);
}

/**
 * Add a labelled box for a number, with a slider if the package gives it one.
 * @param {string} name
 * @param {Described} field
 * @param {(value: number) => void} set
 * @returns {(value: number, p: number) => void} A way to show a value.
 */
function addField(name, field, set) {
  const slider = settings.sliders[name];
  const id = `box-${name}`;
  const words = slider ? typeset(slider.label) : [element("b", {}, name), `: ${field.meaning}`];
  const label = element("label", { id: `label-${name}`, htmlFor: id }, ...words);
  const box = element("input", { id, type: "text", autocomplete: "off", spellcheck: false });
  const row = element("div", { className: "field" }, label, box);
  byId(slider ? "sliders" : "boxes").append(row);
  const fill = typed(box, (text) => set(readNumber(name, text, field)));
  if (!slider) return (value) => fill(short(value));

  // A position is an index of the stops, to which a value from a box or a link is added.
  let { stops } = slider;
  let madeFor = NaN;
  const range = element("input", { id: `slider-${name}`, type: "range", min: "0" });
  range.setAttribute("aria-labelledby", label.id);
  range.oninput = () => set(stops[range.valueAsNumber]);
  row.title = field.meaning;
  row.append(range);
  return (value, p) => {
    const moved = name === "kappa" && p !== madeFor;
    if (moved || !stops.includes(value)) [stops, madeFor] = [stopsOf(name, value, p), p];
    Object.assign(range, { max: stops.length - 1, value: stops.indexOf(value) });
    range.ariaValueText = short(value);
    fill(short(value));
  };
}

/**
 * Return the place of these parameters among the presets, or -1.
 * @param {Record<string, number>} params
 */
export function presetOf(params) {
  const names = Object.keys(params);
  return settings.presets.findIndex((one) => names.every((n) => one.params[n] === params[n]));
}

/**
 * @param {() => State} now
 * @param {(changes: Partial<State>) => void} change
 * @returns {(state: State) => void} A way to bring every control up to date.
 */
export function wireControls(now, change) {
  const names = new Set([...Object.keys(settings.sliders), ...Object.keys(settings.fields)]);
  const fields = [...names].map((name) => {
    const set = (/** @type {number} */ value) =>
      change({ params: { ...now().params, [name]: value } });
    return { name, show: addField(name, settings.fields[name], set) };
  });
  const showDays = addField("days", settings.days, (days) => change({ days, window: [0, days] }));

  const seed = byId("seed", HTMLInputElement);
  const showSeed = typed(seed, (text) => change({ seed: readSeed("seed", text) }));
  byId("new-seed").onclick = () => change({ seed: BigInt(Math.floor(Math.random() * 1e6)) });

  const preset = byId("preset", HTMLSelectElement);
  preset.append(...settings.presets.map(({ title }) => new Option(title)));
  preset.onchange = () => change({ params: settings.presets[preset.selectedIndex - 1].params });

  byId("pin").onclick = () => {
    const state = now();
    change({ pin: state.pin ? null : { params: state.params, seed: state.seed } });
  };

  return (state) => {
    for (const { name, show } of fields) show(state.params[name], state.params.p);
    showDays(state.days, state.params.p);
    showSeed(`${state.seed}`);
    preset.selectedIndex = presetOf(state.params) + 1; // after "Your own settings"
    byId("pin").ariaPressed = `${state.pin !== null}`;
  };
}
