// The values that a slider steps through.

import { rounded } from "../numbers.js";

/** @import { Track } from "../settings.js" */

// Nearly all that happens, happens within a tenth of p. That gets half of κ's slider, and of p's.
const NEAR_P = [...steps(300, 356, 4), ...steps(360, 439, 1), ...steps(440, 500, 4)].map(
  (part) => part / 400,
);

/**
 * Return the multiples of `step` from `low` to `high`.
 * @param {number} low
 * @param {number} high
 * @param {number} step
 */
function steps(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * @param {Track} track
 * @param {number} p
 */
function grid({ low, high, step, spacing }, p) {
  if (spacing === "near p") {
    const near = NEAR_P.map((ratio) => ratio * p);
    const far = steps(0, high, high / 50).filter((v) => v < near[0] || v > near[near.length - 1]);
    return [...near, ...far].map((value) => rounded(value, 4));
  }
  if (spacing === "ratios") {
    const least = low || high / 1000;
    return steps(0, 90, 1).map((i) => rounded(least * (high / least) ** (i / 90), 2));
  }
  return steps(low, high, step).map((value) => rounded(value, 12));
}

/**
 * Return the values on a slider, in order.
 * @param {Track} track
 * @param {boolean} whole
 * @param {number} p The switching rate near which the steps of κ and p are fine.
 * @param {number} value One to include, even beyond an end.
 */
export function stopsOf(track, whole, p, value) {
  const { low } = track;
  const high = track.spacing === "near p" && Math.max(p, value) > track.high ? 1 : track.high;
  const all = [low, ...grid({ ...track, high }, p), high];
  const inside = (whole ? all.map(Math.round) : all).filter((v) => low <= v && v <= high);
  return [...new Set([...inside, value])].sort((a, b) => a - b);
}
