// What the package tells the browser about a model: see settings.py.

/** @import { Panel, Picture, Trace } from "./picture/types.js" */
/** @import { Params, State } from "./state.js" */

/**
 * @typedef {object} Field What a number is, and what it may be.
 * @property {string} label
 * @property {string} meaning
 * @property {number} default
 * @property {number} low
 * @property {number} high
 * @property {string} ends "[]", "(]", "[)" or "()".
 * @property {boolean} whole
 *
 * @typedef {{low: number, high: number, step: number, spacing: string}} Track
 *
 * @typedef {object} Settings
 * @property {string} view
 * @property {{name: string, prefix: string, about: string, rules: string[]} | null} variant
 * @property {Record<string, Field>} fields
 * @property {Field} days
 * @property {number} seed The one that a link means if it names none.
 * @property {State} start
 * @property {Record<string, Track>} tracks Of the fields that have a slider.
 * @property {{title: string, lesson: string, params: Params}[]} presets
 * @property {{template: string, overflow: string[], no_price: string[], guarded: string,
 *   finite: string, mends: Record<string, string>}} breakdown
 * @property {Picture} picture
 * @property {Trace} fan
 * @property {Panel} odds
 */

/**
 * Return the preset that has just these parameters, if one does.
 * @param {Settings} settings
 * @param {Params} params
 */
export function presetOf({ presets }, params) {
  const names = Object.keys(params);
  return presets.find((preset) => names.every((name) => preset.params[name] === params[name]));
}
