// The live picture as a Jupyter widget, fed by screen.py, with the explorer's words under it.

import { element } from "./element.js";
import { LivePicture } from "./picture/live.js";

/** @import { Data } from "./picture/types.js" */
/** @typedef {{numbers: DataView, size: number, lengths: Record<string, number>, notes: Data}} Packed */

/**
 * @typedef {object} Model the part of anywidget's that is used here
 * @property {(name: string) => any} get
 * @property {(name: string, value: unknown) => void} set
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 * @property {() => void} save_changes
 * @property {{get_model: (id: string) => Promise<Model>}} [widget_manager]
 */

/**
 * @param {Packed | null} packed
 * @returns {Data | null}
 */
function unpack(packed) {
  if (!packed) return null;
  const { buffer, byteOffset, byteLength } = packed.numbers;
  const aligned = /** @type {ArrayBuffer} */ (buffer.slice(byteOffset, byteOffset + byteLength));
  const numbers = packed.size === 4 ? new Float32Array(aligned) : new Float64Array(aligned);
  const data = { ...packed.notes };
  let start = 0;
  for (const [name, length] of Object.entries(packed.lengths)) {
    data[name] = numbers.subarray(start, (start += length));
  }
  return data;
}

/** @param {{model: Model, el: HTMLElement}} widget */
function render({ model, el }) {
  const [host, warning, text, code] = [
    element("div"),
    element("b"),
    element("span"),
    element("code"),
  ];
  el.classList.add("bm-notebook");
  el.append(host, element("div", { className: "bm-words" }, warning, " ", text), code);
  const live = new LivePicture(host, model.get("picture"));

  /** @type {Model | undefined} The slider for whose next step the spare frame is meant. */
  let slider;
  /** @type {Packed[]} */
  let drawn = [];

  function show() {
    const { next } = model.get("ahead");
    const early = next !== undefined && slider?.get("index") === next;
    const wanted = [model.get(`frame${model.get("shown") ^ Number(early)}`), model.get("pinned")];
    if (wanted.every((each, i) => each === drawn[i])) return;
    drawn = wanted;
    live.show(unpack(wanted[0]) ?? {}, unpack(wanted[1]));
  }
  /** At any other index the picture stays as it is, until the kernel answers. */
  function step() {
    const { now, next } = model.get("ahead");
    if ([now, next].includes(slider?.get("index"))) show();
  }
  async function watch() {
    slider?.off("change:index", step);
    slider = undefined;
    const ahead = model.get("ahead");
    const found = ahead.slider && (await model.widget_manager?.get_model(ahead.slider));
    if (!found || ahead !== model.get("ahead")) return;
    slider = found;
    found.on("change:index", step);
    step();
  }
  function say() {
    [warning.textContent, text.textContent, code.textContent] = model.get("words");
  }
  function follow() {
    if (String(model.get("window")) !== String(live.window)) live.zoom(model.get("window"));
  }
  model.on("change:ahead", watch);
  model.on("change:shown", show);
  model.on("change:pinned", show);
  model.on("change:words", say);
  model.on("change:window", follow);
  host.addEventListener("zoom", () => {
    if (!live.chart.daily) return;
    model.set("window", live.window);
    model.save_changes();
  });
  follow();
  show();
  say();
  return () => {
    slider?.off("change:index", step);
    live.destroy();
  };
}

export default { render };
