// The market on show: simulate a state, and bring the picture and its words up to date.

import { LivePicture } from "../../_widgets/js/live.js";
import { presetOf } from "./controls.js";
import { byId, say } from "./dom.js";
import { normals } from "./luck.js";
import { NORMALS_A_DAY, simulate } from "./model.js";
import { settings } from "./settings.js";
import { breakdown, regime } from "./words.js";

/** @import { Market, State } from "./address.js" */

const MAIN_PANELS = 3; // price, opinion and herding

/** The live picture, which is replaced when its panels change. */
export const view = { live: new LivePicture(byId("picture"), settings.picture) };

/** @param {boolean} all Whether to draw every panel, or only those that a small screen holds. */
export function choosePanels(all) {
  const panels = settings.picture.panels.slice(0, all ? undefined : MAIN_PANELS);
  view.live.destroy();
  view.live = new LivePicture(byId("picture"), { ...settings.picture, panels });
}

/**
 * Return a run, and what the drawing takes of it.
 * @param {Record<string, number>} params
 * @param {number} days
 * @param {Float64Array} luck
 */
function drawable(params, days, luck) {
  const run = simulate(params, days, luck);
  const end = { end_day: [run.days], end_price: [run.series.price[run.days]] };
  const data = { ...run.series, p: [params.p], n_noise: [params.n_noise] };
  return { run, data: run.breakdownDay === null ? data : { ...data, ...end } };
}

/** Return a simulator that keeps its last run, and its luck, which is most of the work. */
function simulator() {
  /** @type {Market & ReturnType<typeof drawable> & {days: number, luck: Float64Array} | null} */
  let last = null;
  return (/** @type {Market} */ { params, seed }, /** @type {number} */ days) => {
    const kept = last?.seed === seed && last.days === days ? last : null;
    if (kept?.params === params) return kept;
    const luck = kept?.luck ?? normals(seed, NORMALS_A_DAY * days, settings.ziggurat);
    last = { params, seed, days, luck, ...drawable(params, days, luck) };
    return last;
  };
}

export const simulated = simulator();
const simulatedPin = simulator();

/** @param {State} state */
export function showMarket(state) {
  const { params, days, pin } = state;
  const { live } = view;
  const { run, data } = simulated(state, days);
  say("breakdown", breakdown(run));
  say("regime", `${regime(run, params)} ${settings.presets[presetOf(params)]?.lesson ?? ""}`);
  live.show(data, pin && simulatedPin(pin, days).data);
  if (`${live.window ?? [0, days]}` !== `${state.window}`) {
    live.zoom(state.window[1] - state.window[0] < days ? state.window : null);
  }
}
