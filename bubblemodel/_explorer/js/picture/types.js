// The description of a picture, as `dataclasses.asdict` gives it. Each field is explained in
// plots/_view.py.

/**
 * @typedef {object} Trace
 * @property {string} y
 * @property {string} x
 * @property {string} label
 * @property {string} color
 * @property {string} style
 * @property {number} width
 * @property {number} mean
 * @property {string} level
 * @property {boolean} fine
 * @property {boolean} reads
 * @property {boolean} pins
 */

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {boolean} log
 * @property {boolean} percent
 * @property {Span | null} limits
 */

/** @typedef {{x: Axis, y: Axis, traces: Trace[], title: string, height: number}} Panel */
/** @typedef {{title: string, panels: Panel[], columns: number, close_up: number}} Picture */
/** @typedef {Record<string, ArrayLike<number> | string>} Data Series by name, and notes' words. */
/** @typedef {[number, number]} Span */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

export {};
