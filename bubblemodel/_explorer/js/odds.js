// The futures of one day of a run, and the odds of a crash that they give.

/** @import { Model, Run } from "./model/model.js" */

export const FUTURES = 200;
export const HORIZON = 60; // days
const MOVE = 0.25; // a crash is a close this far below the day's price
const SEED = 1n; // one for all days, so that their luck is drawn once and the odds move smoothly

/**
 * Return the futures' prices, and how many crash, rise as far, and break down. A future that
 * breaks down counts as a crash.
 * @param {Model} model
 * @param {Run} run
 * @param {number} day
 */
export function futuresOf(model, run, day) {
  const paths = model.futures(run, day, HORIZON, FUTURES, SEED);
  const found = { paths, crashes: 0, rises: 0, breakdowns: 0 };
  for (const path of paths) {
    let lowest = path[0];
    let highest = path[0];
    for (let i = 1; i < path.length; i++) {
      if (path[i] < lowest) lowest = path[i];
      if (path[i] > highest) highest = path[i];
    }
    const broke = path.length <= HORIZON;
    if (broke) found.breakdowns++;
    if (broke || lowest <= (1 - MOVE) * path[0]) found.crashes++;
    if (highest >= (1 + MOVE) * path[0]) found.rises++;
  }
  return found;
}
