// The numbers behind a trace: which of them are in view, and how far they reach.

/** @import { Data, Span, Trace } from "./types.js" */

/**
 * @typedef {object} Series
 * @property {Trace} trace
 * @property {ArrayLike<number> | null} x null if the place in `y` is the day
 * @property {ArrayLike<number>} y
 * @property {number} level
 * @property {string} words a note's
 */

/**
 * Pair each trace with its numbers, leaving out those that `data` lacks.
 * @param {Trace[]} traces
 * @param {Data} data
 * @returns {Series[]}
 */
export function seriesOf(traces, data) {
  const numbers = (/** @type {string} */ name) => /** @type {ArrayLike<number>} */ (data[name]);
  return traces
    .filter((trace) => data[trace.y]?.length)
    .map((trace) => {
      const y = data[trace.y];
      const common = { trace, x: numbers(trace.x) ?? null, level: numbers(trace.level)?.[0] };
      if (typeof y === "string") return { ...common, y: [], words: y };
      return { ...common, y: trace.mean ? trailingMean(y, trace.mean) : y, words: "" };
    });
}

/**
 * Average each day with those before it. The first value stands in for the days before the start.
 * @param {ArrayLike<number>} values
 * @param {number} days
 */
function trailingMean(values, days) {
  const means = new Float64Array(values.length);
  for (let day = 0, total = days * values[0]; day < values.length; day++) {
    total += values[day] - values[Math.max(day - days, 0)];
    means[day] = total / days;
  }
  return means;
}

/**
 * Return the first and last day of a daily series within `span`.
 * @param {Series} series
 * @param {Span} span
 */
export function daysWithin({ y }, span) {
  return [Math.max(Math.ceil(span[0]), 0), Math.min(Math.floor(span[1]), y.length - 1)];
}

/**
 * Return the lowest and highest of the values along one axis, among points whose x is in `span`.
 * @param {Series[]} all
 * @param {"x" | "y"} axis
 * @param {Span} span
 * @returns {Span}
 */
export function extent(all, axis, span = [-Infinity, Infinity]) {
  let low = Infinity;
  let high = -Infinity;
  for (const series of all) {
    const { x, trace } = series;
    if (["spells", "upright"].includes(trace.style)) continue;
    const values = series[axis];
    if (!values) {
      low = Math.min(low, 0);
      high = Math.max(high, series.y.length - 1);
      continue;
    }
    const whole = x || trace.style === "across";
    const [first, last] = whole ? [0, values.length - 1] : daysWithin(series, span);
    for (let i = first; i <= last; i++) {
      if (x && (x[i] < span[0] || x[i] > span[1])) continue;
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
  }
  return [low, high];
}

/**
 * Return the point of a series that is nearest to `at` along x, or null if it has none there.
 * @param {Series} series
 * @param {number} at
 * @returns {Span | null}
 */
export function pointAt({ x, y }, at) {
  let best = x ? 0 : Math.round(at);
  for (let i = 1; x && i < x.length; i++) {
    if (Math.abs(x[i] - at) < Math.abs(x[best] - at)) best = i;
  }
  return Number.isFinite(y[best]) ? [x ? x[best] : best, y[best]] : null;
}
