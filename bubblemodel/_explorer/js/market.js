// From a market's settings to its run, and from a run to what the picture draws of it.

import { same } from "./state.js";

/** @import { Model, Run } from "./model/model.js" */
/** @import { Data } from "./picture/types.js" */
/** @import { Market, Params } from "./state.js" */

/**
 * Return a function that simulates, and keeps its last run.
 * @param {Model} model
 */
export function simulator(model) {
  /** @type {{asked: unknown, run: Run} | null} */
  let last = null;
  return (/** @type {Market} */ { params, seed }, /** @type {number} */ days) => {
    const asked = { params, seed, days };
    if (!last || !same(last.asked, asked)) {
      last = { asked, run: model.simulate(params, days, BigInt(seed)) };
    }
    return last.run;
  };
}

/**
 * Return what `market_data` gives in Python. Only the market's own series go in, as a variant's
 * state may have any name.
 * @param {Run} run
 * @param {Params} params
 * @returns {Data}
 */
export function marketData({ series, days, breakdownDay }, { p, n_noise }) {
  const { price, neutral_price, opinion, kappa, momentum, returns } = series;
  const { wealth_rational, wealth_noise } = series;
  const broke = breakdownDay !== null;
  return {
    ...{ price, neutral_price, opinion, kappa, momentum, returns, wealth_rational, wealth_noise },
    p: [p],
    n_noise: [n_noise],
    end_day: broke ? [days] : [],
    end_price: broke ? [price[days]] : [],
  };
}
