// What a reader can take from the page: a run as CSV, and the Python that makes it again.

/** @import { Format, State } from "./address.js" */
/** @import { Run } from "../model/model.js" */

/**
 * The text of `run.to_frame().to_csv()`, every number at full precision.
 * @param {Run} run
 * @param {string[]} columns
 */
export function csv(run, columns) {
  const rows = [["day", ...columns].join()];
  for (let day = 0; day <= run.days; day++) {
    const values = columns.map((name) => run.series[name][day]);
    rows.push([day, ...values.map((value) => (Number.isNaN(value) ? "" : value))].join());
  }
  return `${rows.join("\n")}\n`;
}

/**
 * @param {State} state
 * @param {Format} format
 */
export function python({ params, days, seed }, format) {
  const changed = Object.entries(params)
    .filter(([name, value]) => value !== format.fields[name].default)
    .map(([name, value]) => `${name}=${value}`);
  return `run = bm.simulate(bm.Params(${changed.join(", ")}), days=${days}, seed=${seed})`;
}
