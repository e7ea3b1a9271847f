// The package's sentences about a run, filled in as Python fills them.

import { settings } from "./settings.js";

/** @import { Run } from "../model/model.js" */

/**
 * @param {string} template
 * @param {Record<string, string | number>} values
 */
const filled = (template, values) =>
  template.replace(/{(\w+).*?}/g, (_, name) => `${values[name]}`);

/**
 * @param {Run} run
 * @param {Record<string, number>} params
 */
export function regime(run, { kappa, p }) {
  const { template, kinds, rarely } = settings.regime;
  const above =
    run.series.kappa.reduce((sum, today) => sum + Number(today > p), 0) / (run.days + 1);
  const [name, meaning] = kinds[above < rarely ? 0 : kappa <= p ? 1 : 2];
  const share = `${Math.round(100 * above)}%`;
  return filled(template, { name, meaning, share, ratio: (kappa / p).toFixed(3) });
}

/**
 * Say why a run ended early, or nothing if it did not.
 * @param {Run} run
 */
export function breakdown({ series, days, breakdownDay }) {
  if (breakdownDay === null) return "";
  const { template, overflow, no_price } = settings.breakdown;
  const levels = [series.price[days], series.wealth_rational[days], series.wealth_noise[days]];
  const overflowed = levels.some((level) => Math.abs(Math.log10(level)) > 130);
  const [why, mend] = overflowed ? overflow : no_price;
  const s = series.opinion[days];
  const cause = filled(why, {
    opinion: `${s < 0 ? "" : "+"}${s.toFixed(2)}`,
    ratio: (levels[2] / levels[1]).toLocaleString("en", { maximumSignificantDigits: 4 }),
  });
  return filled(template, { day: breakdownDay, cause, last: days, mend });
}
