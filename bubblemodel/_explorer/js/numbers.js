// Numbers as a reader types them, in a box or a link, and as they are written back.

/** @import { Field } from "./settings.js" */

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** A mistake in a link or a box, with a message for the reader. */
export class Mistake extends Error {}

/** @param {string} text */
export function quoted(text) {
  return `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;
}

/**
 * @param {string} name What the reader knows the number as.
 * @param {string} text
 * @param {Field} field
 */
export function readNumber(name, text, { low, high, ends, whole }) {
  const kind = whole ? "a whole number" : "a number";
  const mend = `give ${kind} in ${ends[0]}${low}, ${high}${ends[1]}.`;
  const value = Number(text);
  if (!DECIMAL.test(text)) {
    const point = text.includes(",") ? " Write decimals with a point." : "";
    throw new Mistake(`${name} = ${quoted(text)} is not a number; ${mend}${point}`);
  }
  const above = ends[0] === "[" ? value >= low : value > low;
  const below = ends[1] === "]" ? value <= high : value < high;
  if (!above || !below) throw new Mistake(`${name} = ${value} is out of range; ${mend}`);
  if (whole && value % 1) throw new Mistake(`${name} = ${value} has a fraction; ${mend}`);
  return value;
}

/**
 * @param {string} name
 * @param {string} text
 */
export function readSeed(name, text) {
  if (/^\d{1,100}$/.test(text)) return String(BigInt(text));
  throw new Mistake(`${name} = ${quoted(text)} is not a seed; give up to 100 digits, such as 3.`);
}

/**
 * @param {number} value
 * @param {number} digits The most that are significant.
 */
export function rounded(value, digits) {
  return Number(value.toPrecision(digits));
}

/**
 * A number as it was typed, or to four digits if it is too long for its box.
 * @param {number} value
 */
export function short(value) {
  const long = String(value).length > 8 && !Number.isInteger(value);
  return String(long ? rounded(value, 4) : value);
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(100 * share)}%`;
}
