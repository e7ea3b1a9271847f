// What a reader can take from the page: a run as CSV, and the Python that makes it again.

/** @import { Run } from "../model/model.js" */
/** @import { Settings } from "../settings.js" */
/** @import { State } from "../state.js" */

/**
 * The text of `run.to_frame().to_csv()` and further columns, every number at full precision.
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
 * @param {Settings} settings
 */
export function python({ params, days, seed }, { fields, variant }) {
  const changes = Object.entries(params)
    .filter(([name, value]) => value !== fields[name].default)
    .map(([name, value]) => `${name}=${value}`);
  const model = variant ? [variant.prefix, variant.name].join("") : "bm.Params";
  return `run = bm.simulate(${model}(${changes.join(", ")}), days=${days}, seed=${seed})`;
}
