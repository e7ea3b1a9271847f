// The market on show: simulate a state, and bring the picture and its words up to date.

import { LivePicture } from "../picture/live.js";
import { presetOf } from "./controls.js";
import { byId, say } from "./dom.js";
import { loadModel } from "../model/model.js";
import { settings } from "./settings.js";
import { breakdown, regime } from "./words.js";

/** @import { Run } from "../model/model.js" */
/** @import { Data } from "../picture/types.js" */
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

const model = loadModel(/** @type {any} */ (window).rules);

/** Return a simulator that keeps its last run, and what the drawing takes of it. */
function simulator() {
  /** @type {Market & {days: number, run: Run, data: Data} | null} */
  let last = null;
  return (/** @type {Market} */ { params, seed }, /** @type {number} */ days) => {
    if (last?.seed === seed && last.days === days && last.params === params) return last;
    const run = model.simulate(params, days, seed);
    const end = { end_day: [run.days], end_price: [run.series.price[run.days]] };
    const data = { ...run.series, p: [params.p], n_noise: [params.n_noise] };
    last = {
      params,
      seed,
      days,
      run,
      data: run.breakdownDay === null ? data : { ...data, ...end },
    };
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
