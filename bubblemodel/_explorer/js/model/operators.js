// Python's operators, for translated rules. Each takes the number of the rule's line, for errors.
//
// A truth value is 0 or 1, a tuple or list is an Array, and a NumPy array is a Float64Array. Whatever
// would come out otherwise than in Python throws a Stop.

/** @typedef {any} Value */
/** @typedef {(a: number, b: number) => number} Binary */

/** What a rule did wrong. If it `endsRun`, the market breaks down; otherwise it is an error. */
export class Stop extends Error {
  /**
   * @param {string} cause Words, or the name of some in `About.causes`.
   * @param {number} place
   * @param {boolean} endsRun
   */
  constructor(cause, place, endsRun = false) {
    super(cause);
    this.place = place;
    this.endsRun = endsRun;
  }
}

/** A rule's view of a history, which refuses to be read beyond its ends. */
export class History extends Float64Array {
  outside = "";

  static get [Symbol.species]() {
    return Float64Array;
  }
}

/** @type {(cause: string, place: number) => never} */
export function fail(cause, place) {
  throw new Stop(cause, place);
}

/** @type {(place: number) => never} */
export function beyond(place) {
  fail("does something with an array or a huge number that only Python can", place);
}

/** @type {(value: Value, place: number) => Value} */
export function set(value, place) {
  return value === undefined ? fail("UNSET", place) : value;
}

/** @type {(value: Value, place: number) => number} */
export function number(value, place) {
  return typeof value === "number" ? value : beyond(place);
}

/** @type {(value: Value, place: number) => boolean} */
export function truth(value, place) {
  return number(value, place) !== 0;
}

/**
 * Apply an operation item by item, as NumPy does.
 * @type {(operation: Binary, a: Value, b: Value, place: number) => Value}
 */
export function each(operation, a, b, place) {
  if (typeof a === "number" && typeof b === "number") return operation(a, b);
  if (a instanceof Float64Array && b instanceof Float64Array && a.length === b.length) {
    return a.map((one, i) => operation(one, b[i]));
  }
  if (a instanceof Float64Array && typeof b === "number") return a.map((one) => operation(one, b));
  if (b instanceof Float64Array && typeof a === "number") return b.map((one) => operation(a, one));
  return beyond(place);
}

/** @typedef {(a: Value, b: Value, place: number) => Value} Operator */

/** @type {(a: Value, b: Value) => boolean} */
const numbers = (a, b) => typeof a === "number" && typeof b === "number";

// The commonest are written out, so that the browser can compile each to one instruction.

/** @type {Operator} */
export const add = (a, b, place) => {
  if (numbers(a, b)) return a + b;
  return Array.isArray(a) && Array.isArray(b) ? [...a, ...b] : each((x, y) => x + y, a, b, place);
};

/** @type {Operator} */
export const subtract = (a, b, place) =>
  numbers(a, b) ? a - b : each((x, y) => x - y, a, b, place);

/** @type {Operator} */
export const multiply = (a, b, place) =>
  numbers(a, b) ? a * b : each((x, y) => x * y, a, b, place);

/** @type {Operator} */
export const divide = (a, b, place) => {
  if (!numbers(a, b)) return each((x, y) => x / y, a, b, place);
  if (b === 0) throw new Stop("BY_ZERO", place, true);
  return a / b;
};

/** @type {Operator} */
export const modulo = (a, b, place) => {
  if (number(b, place) === 0) fail("BY_ZERO", place);
  if (Math.abs(number(a, place)) > Number.MAX_SAFE_INTEGER) beyond(place);
  const rest = a % b; // which has the sign of a here, and of b in Python
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest + 0;
};

/** @type {Operator} */
export const floorDivide = (a, b, place) => Math.round((a - modulo(a, b, place)) / b);

/** @type {Operator} */
export const power = (a, b, place) => {
  if (!numbers(a, b)) return each(raised, a, b, place);
  if (a === 0 && b < 0) throw new Stop("BY_ZERO", place, true);
  return explained(raised(a, b), a, b, place);
};

/** @type {Binary} */
export const raised = (a, b) => (a === 1 ? 1 : a ** b);

/**
 * Python's own test for an error in `math`: a NaN or infinity that no operand explains.
 * @type {(result: number, a: number, b: number, place: number) => number}
 */
export function explained(result, a, b, place) {
  if (Number.isFinite(result)) return result;
  const given = Number.isNaN(result) ? Number.isNaN : (/** @type {number} */ x) => !isFinite(x);
  if (given(a) || given(b)) return result;
  throw new Stop("NO_RESULT", place, true);
}

/** @type {(operation: Binary) => Operator} */
const itemwise = (operation) => (a, b, place) => each(operation, a, b, place);

export const less = itemwise((a, b) => +(a < b));
export const atMost = itemwise((a, b) => +(a <= b));
export const greater = itemwise((a, b) => +(a > b));
export const atLeast = itemwise((a, b) => +(a >= b));
export const equal = itemwise((a, b) => +(a === b));
export const unequal = itemwise((a, b) => +(a !== b));
export const bitAnd = itemwise((a, b) => Number(BigInt(a) & BigInt(b)));
export const bitOr = itemwise((a, b) => Number(BigInt(a) | BigInt(b)));

/** @type {Operator} */
export const among = (a, items, place) => +(items.indexOf(number(a, place)) >= 0);

/** @type {Operator} */
export const notAmong = (a, items, place) => 1 - among(a, items, place);

/** @type {Operator} */
export const item = (items, index, place) => {
  if (!Number.isInteger(index)) beyond(place);
  if (index >= 0 && index < items.length) return items[index];
  if (items instanceof History) fail(items.outside, place);
  return items.at(index) ?? fail("PAST_THE_END", place);
};

/** @type {(items: Value, start: Value, stop: Value, step: Value, place: number) => Value} */
export function slice(items, start, stop, step, place) {
  const { length } = items;
  for (const end of [start ?? 0, stop ?? 0]) {
    if (!Number.isInteger(end)) beyond(place);
    if (items instanceof History && (end < 0 || end > length)) fail(items.outside, place);
  }
  if (step === null) return items.slice(start ?? 0, stop ?? length);
  if (!Number.isInteger(step) || step === 0) beyond(place);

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
  return Array.isArray(items) ? chosen : Float64Array.from(chosen);
}

/** @type {(start: number, stop: number, step: number) => number[]} */
export function range(start, stop, step) {
  const made = [];
  for (let i = start; step > 0 ? i < stop : i > stop; i += step) made.push(i);
  return made;
}

/** @type {(owner: Value, name: string, place: number) => Value} */
export function attribute(owner, name, place) {
  if (!(owner instanceof Float64Array)) return owner[name] ?? fail(`finds no ${name}`, place);
  if (name === "size") return owner.length;
  return name === "shape" ? [owner.length] : beyond(place);
}

/** @param {string} text An array's bytes, in base 64. */
export function unpack(text) {
  return new Float64Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}
