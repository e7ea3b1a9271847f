// What the package put in the page when it wrote it: see page.py.

import { byId } from "./dom.js";

/** @import { Picture } from "../picture/types.js" */
/** @import { Field } from "./address.js" */
/** @import { Stop } from "./tour.js" */

/**
 * @typedef {Field & {meaning: string}} Described
 *
 * @typedef {object} Settings
 * @property {Record<string, Described>} fields
 * @property {Described} days
 * @property {number} seed
 * @property {Record<string, {label: string, stops: number[]}>} sliders
 * @property {number[]} near_p The ratios of κ to p at which κ's slider stops.
 * @property {{title: string, lesson: string, params: Record<string, number>}[]} presets
 * @property {{template: string, kinds: string[][], rarely: number}} regime
 * @property {{template: string, overflow: string[], no_price: string[]}} breakdown
 * @property {Picture} picture
 * @property {string[]} columns
 * @property {Stop[]} tour
 */

/** @type {Settings} */
export const settings = JSON.parse(byId("settings").textContent ?? "");
