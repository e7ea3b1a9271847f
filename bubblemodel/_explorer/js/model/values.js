// Python's values, as translated rules hold them.
//
// Python's own numbers and truth values are JavaScript's, and a tuple or list is an Array. NumPy's
// have classes, because they divide by zero and add truth values in another way.

/** @typedef {any} Value */
/** @typedef {(a: number, b: number) => number | boolean} Binary */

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

/** The rule may be right, but only Python can tell its result. */
export class Beyond extends Stop {}

/** One of NumPy's numbers or truth values. */
export class Scalar {
  /** @param {number | boolean} value */
  constructor(value) {
    this.value = value;
  }

  valueOf() {
    return +this.value;
  }
}

/** A NumPy array. */
export class Reals extends Float64Array {
  /** @type {(index: number) => Value} */
  item(index) {
    return new Scalar(this[index]);
  }

  /** @returns {any} */
  [Symbol.iterator]() {
    let at = 0;
    const next = () => (at < this.length ? { value: this.item(at++) } : { done: true });
    return iterator(next);
  }
}

/**
 * Return one of Python's iterators, which reads late, and goes on where it was left.
 * @param {() => {value?: Value, done?: boolean}} next
 */
export function iterator(next) {
  const made = { next, [Symbol.iterator]: () => made };
  return made;
}

/** A NumPy array of truth values. */
export class Truths extends Reals {
  /** @type {(index: number) => Value} */
  item(index) {
    return new Scalar(this[index] !== 0);
  }
}

/** A rule's view of a history. It refuses to be read beyond its ends, and its days are Python's. */
export class History extends Reals {
  outside = "";

  static get [Symbol.species]() {
    return Reals;
  }

  /** @type {(index: number) => Value} */
  item(index) {
    return this[index];
  }

  [Symbol.iterator]() {
    return this.values();
  }
}

/** @type {(cause: string, place: number) => never} */
export function fail(cause, place) {
  throw new Stop(cause, place);
}

/** @type {(place: number) => never} */
export function beyond(place) {
  const cause =
    "does something that only Python can, with an array, a truth value or a huge number";
  throw new Beyond(cause, place);
}

/** @type {(value: Value, place: number) => Value} */
export function set(value, place) {
  return value === undefined ? fail("UNSET", place) : value;
}

/** @type {(value: Value, place: number) => number} */
export function number(value, place) {
  if (typeof value === "number") return value;
  return typeof value === "boolean" || value instanceof Scalar ? +value : beyond(place);
}

/** @type {(value: Value, place: number) => boolean} */
export function truth(value, place) {
  return typeof value === "boolean" ? value : number(value, place) !== 0;
}

/** @type {(value: Value) => boolean} */
export const isNumpys = (value) => value instanceof Scalar || value instanceof Reals;

/** @type {(value: Value) => boolean} */
export const isTruth = (value) =>
  value instanceof Truths || typeof (value instanceof Scalar ? value.value : value) === "boolean";

/**
 * Return a result as NumPy's, if any of what it came from is.
 * @type {(result: Value, ...sources: Value[]) => Value}
 */
export function like(result, ...sources) {
  if (Array.isArray(result)) return result.map((one) => like(one, ...sources));
  return sources.some(isNumpys) ? scalar(result) : result;
}

/** @type {(value: Value) => Value} */
export const scalar = (value) => (isNumpys(value) ? value : new Scalar(value));

/**
 * Apply an operation item by item, as NumPy does.
 * @type {(operation: Binary, a: Value, b: Value, place: number) => Value}
 */
export function each(operation, a, b, place) {
  const left = a instanceof Reals ? a : number(a, place);
  const right = b instanceof Reals ? b : number(b, place);
  if (typeof left === "number" && typeof right === "number") {
    const result = operation(left, right);
    return a instanceof Scalar || b instanceof Scalar ? new Scalar(result) : result;
  }
  const length = typeof left === "number" ? b.length : left.length;
  if (typeof right !== "number" && right.length !== length) beyond(place);
  const made = typeof operation(1, 1) === "boolean" ? new Truths(length) : new Reals(length);
  for (let i = 0; i < length; i++) {
    const one = typeof left === "number" ? left : left[i];
    made[i] = +operation(one, typeof right === "number" ? right : right[i]);
  }
  return made;
}

/**
 * The same, for an operation that makes a truth value of two truth values.
 * @type {(operation: Binary, a: Value, b: Value, place: number) => Value}
 */
export function logical(operation, a, b, place) {
  if (!isTruth(a) || !isTruth(b)) return each(operation, a, b, place);
  return each((x, y) => operation(x, y) !== 0, a, b, place);
}

/** @type {(text: string, truths: boolean) => Reals} The text has an array's bytes, in base 64. */
export function unpack(text, truths) {
  const { buffer } = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return truths ? new Truths(buffer) : new Reals(buffer);
}
