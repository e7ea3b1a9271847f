// What an explorer is set to. state.py is its counterpart in Python.

/** @import { Span } from "./picture/types.js" */

/**
 * @typedef {Record<string, number>} Params
 * @typedef {{params: Params, seed: string}} Market A seed is digits, as it may have any length.
 *
 * @typedef {object} View
 * @property {number} days
 * @property {Market | null} pin
 * @property {Span | null} window The first and last day of a zoom.
 * @property {number | null} futures The day from which a fan is drawn.
 *
 * @typedef {Market & View} State
 * @typedef {Partial<State>} Changes Its `params` need hold only those that change.
 */

/**
 * Apply changes to a state, or to earlier changes.
 * @template {Changes} T
 * @param {T} earlier
 * @param {Changes} changes
 * @returns {T}
 */
export function changed(earlier, changes) {
  return { ...earlier, ...changes, params: { ...earlier.params, ...changes.params } };
}

/**
 * Whether two states, or parts of states, hold the same values in whatever order.
 * @param {any} one
 * @param {any} other
 * @returns {boolean}
 */
export function same(one, other) {
  if (!(one instanceof Object && other instanceof Object)) return one === other;
  return Object.keys({ ...one, ...other }).every((key) => same(one[key], other[key]));
}

export function freshSeed() {
  return String(Math.floor(Math.random() * 1e6));
}
