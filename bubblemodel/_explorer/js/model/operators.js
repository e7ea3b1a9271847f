// Python's operators, for translated rules. Each takes the number of the rule's line, for errors.
// Whatever would come out otherwise than in Python throws a Stop.

import { History, Reals, Stop, Truths, beyond, each, fail } from "./values.js";
import { isNumpys, isTruth, logical, number } from "./values.js";

/** @import { Binary, Value } from "./values.js" */
/** @typedef {(a: Value, b: Value, place: number) => Value} Operator */

/** @type {(a: Value, b: Value) => boolean} */
const numbers = (a, b) => typeof a === "number" && typeof b === "number";

/** @type {(a: Value, b: Value) => boolean} */
const numpys = (a, b) => isNumpys(a) || isNumpys(b);

/** The memory of slices with a step, and of their arrays. Python would keep the two the same. */
const stepped = new WeakSet();

// The commonest are written out, so that the browser can compile each to one instruction.

/** @type {Operator} */
export const add = (a, b, place) => {
  if (numbers(a, b)) return a + b;
  if (Array.isArray(a) && Array.isArray(b)) return [...a, ...b];
  const sum = each((x, y) => x + y, a, b, place);
  if (!(numpys(a, b) && isTruth(a) && isTruth(b))) return sum;
  // NumPy cuts the sum to a truth value, which nobody means. The kernel says how to mend that.
  if (sum instanceof Reals ? sum.includes(2) : +sum === 2) beyond(place);
  return greater(sum, 0, place);
};

/** @type {Operator} */
export const subtract = (a, b, place) =>
  numbers(a, b) ? a - b : each((x, y) => x - y, a, b, place);

/** @type {Operator} */
export const multiply = (a, b, place) =>
  numbers(a, b) ? a * b : (numpys(a, b) ? logical : each)((x, y) => x * y, a, b, place);

/** @type {Operator} */
export const divide = (a, b, place) => {
  if (numpys(a, b)) return each((x, y) => x / y, a, b, place);
  if (number(b, place) === 0) throw new Stop("BY_ZERO", place, true);
  return number(a, place) / b;
};

/** @type {(a: number, b: number, place: number) => number} */
function rest(a, b, place) {
  if (b === 0) fail("BY_ZERO", place);
  if (Math.abs(a) > Number.MAX_SAFE_INTEGER || !Number.isFinite(a + b)) beyond(place);
  const left = a % b; // which has the sign of a here, and of b in Python
  return left !== 0 && left < 0 !== b < 0 ? left + b : left + 0;
}

/** @type {Operator} */
export const modulo = (a, b, place) =>
  numbers(a, b) ? rest(a, b, place) : each((x, y) => rest(x, y, place), a, b, place);

/** @type {Operator} */
export const floorDivide = (a, b, place) =>
  each((x, y) => Math.round((x - rest(x, y, place)) / y), a, b, place);

/** @type {Operator} */
export const power = (a, b, place) => {
  if (numpys(a, b)) return each(raised, a, b, place);
  const base = number(a, place);
  const exponent = number(b, place);
  if (base === 0 && exponent < 0) throw new Stop("BY_ZERO", place, true);
  return explained(raised(base, exponent), base, exponent, place);
};

/** @type {(a: number, b: number) => number} */
export const raised = (a, b) => (a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b);

/**
 * Python's own test for an error in `math`: a NaN or infinity that no operand explains.
 * @type {(result: number, a: number, b: number, place: number) => number}
 */
export function explained(result, a, b, place) {
  if (Number.isFinite(+result)) return result;
  const given = Number.isNaN(result) ? Number.isNaN : (/** @type {number} */ x) => !isFinite(x);
  if (given(a) || given(b)) return result;
  throw new Stop("NO_RESULT", place, true);
}

/**
 * Do `+=` or one of its kin, which change an array or a list where it is.
 * @type {(operator: Operator, a: Value, b: Value, place: number) => Value}
 */
export function inPlace(operator, a, b, place) {
  if (Array.isArray(a) || a instanceof History || stepped.has(a.buffer)) beyond(place);
  const result = operator(a, b, place);
  if (!(a instanceof Reals)) return result;
  if (a instanceof Truths && !isTruth(result)) beyond(place);
  a.set(result);
  return a;
}

/** @type {(operation: Binary) => Operator} */
const itemwise = (operation) => (a, b, place) =>
  numbers(a, b) ? operation(a, b) : each(operation, a, b, place);

export const less = itemwise((a, b) => a < b);
export const atMost = itemwise((a, b) => a <= b);
export const greater = itemwise((a, b) => a > b);
export const atLeast = itemwise((a, b) => a >= b);
export const equal = itemwise((a, b) => a === b);
export const unequal = itemwise((a, b) => a !== b);

/** @type {(x: number, place: number) => bigint} */
const bits = (x, place) => (Number.isSafeInteger(x) ? BigInt(x) : beyond(place));

/** @type {Operator} */
export const bitAnd = (a, b, place) =>
  logical((x, y) => Number(bits(x, place) & bits(y, place)), a, b, place);

/** @type {Operator} */
export const bitOr = (a, b, place) =>
  logical((x, y) => Number(bits(x, place) | bits(y, place)), a, b, place);

/** @type {Operator} */
export const among = (a, items, place) =>
  items.some((/** @type {Value} */ one) => number(one, place) === number(a, place));

/** @type {Operator} */
export const notAmong = (a, items, place) => !among(a, items, place);

/** @type {(value: Value, place: number) => number} */
export function whole(value, place) {
  return Number.isInteger(number(value, place)) ? +value : beyond(place);
}

/** @type {Operator} */
export const item = (items, given, place) => {
  const array = items instanceof Reals;
  if (array && isTruth(given)) beyond(place); // which is a mask
  const index = whole(given, place);
  const at = index < 0 ? index + items.length : index;
  if (items instanceof History && (index < 0 || index >= items.length)) fail(items.outside, place);
  if (!(at >= 0 && at < items.length)) fail("PAST_THE_END", place);
  return array ? items.item(at) : items[at];
};

/** @type {(items: Value, start: Value, stop: Value, step: Value, place: number) => Value} */
export function slice(items, start, stop, step, place) {
  const { length } = items;
  for (const end of [whole(start ?? 0, place), whole(stop ?? 0, place)]) {
    if (items instanceof History && (end < 0 || end > length)) fail(items.outside, place);
  }
  if (step === null) {
    const ends = [start ?? 0, stop ?? length];
    return items instanceof Reals ? items.subarray(...ends) : items.slice(...ends);
  }
  if (whole(step, place) === 0) beyond(place);

  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const within = (/** @type {number} */ end) =>
    Math.min(Math.max(end < 0 ? end + length : end, lowest), highest);
  const [open, close] = step > 0 ? [lowest, highest] : [highest, lowest];
  const places = range(
    start === null ? open : within(start),
    stop === null ? close : within(stop),
    step,
  );
  const chosen = places.map((i) => items[i]);
  if (Array.isArray(items)) return chosen;
  const copy = items instanceof Truths ? new Truths(chosen) : new Reals(chosen);
  stepped.add(items.buffer).add(copy.buffer);
  return copy;
}

/** @type {(start: number, stop: number, step: number) => number[]} */
export function range(start, stop, step) {
  const made = [];
  for (let i = start; step > 0 ? i < stop : i > stop; i += step) made.push(i);
  return made;
}

/** @type {(owner: Value, name: string, place: number) => Value} */
export function attribute(owner, name, place) {
  if (!(owner instanceof Reals)) return owner[name] ?? fail(`finds no ${name}`, place);
  if (name === "size") return owner.length;
  return name === "shape" ? [owner.length] : beyond(place);
}
