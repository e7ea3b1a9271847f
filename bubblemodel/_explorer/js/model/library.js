// The functions of Python, math and NumPy that translated rules may call, each after its line's number.

import { explained, floorDivide, modulo, multiply, power, raised } from "./operators.js";
import { range, subtract, whole } from "./operators.js";
import { History, Reals, Scalar, Stop, Truths, beyond, each, isNumpys } from "./values.js";
import { isTruth, iterator, like, logical, number, scalar, truth } from "./values.js";

/** @typedef {(place: number, ...values: any[]) => any} Callable */

/**
 * The complementary error function, to about 13 digits even far out in the tail.
 * @param {number} x
 * @returns {number}
 */
export function erfc(x) {
  if (x < 0) return 2 - erfc(-x);
  const w = x * Math.SQRT2; // the same point on a standard normal
  const density = Math.exp(-x * x) * Math.sqrt(2 / Math.PI);
  if (w < 2) {
    let series = 0; // w + w³/3 + w⁵/15 + …
    for (let term = w, k = 3; term > 1e-18; term *= (w * w) / k, k += 2) series += term;
    return 1 - density * series;
  }
  let fraction = w; // Laplace's continued fraction, from the bottom up
  for (let k = 120; k > 0; k--) fraction = w + k / fraction;
  return density / fraction;
}

const { exp, expm1, log, log1p, log2, log10, sqrt, sin, cos, tan, sinh, cosh, tanh } = Math;
const SHARED = {
  ...{ exp, expm1, log, log1p, log2, log10, sqrt, sin, cos, tan, sinh, cosh, tanh },
  hypot: Math.hypot,
  fabs: Math.abs,
  isnan: Number.isNaN,
  isinf: (/** @type {number} */ x) => Math.abs(x) === Infinity,
  isfinite: Number.isFinite,
};

/** @type {(functions: object, wrap: (f: (...xs: number[]) => number) => Callable) => Record<string, Callable>} */
const wrapped = (functions, wrap) =>
  Object.fromEntries(Object.entries(functions).map(([name, f]) => [name, wrap(f)]));

/** @type {(round: (x: number) => number) => Callable} */
const toWhole = (round) => (place, x) => {
  if (!Number.isFinite(number(x, place))) throw new Stop("NOT_FINITE", place, true);
  return round(+x) + 0;
};

/** @param {number} x */
const halfToEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

/** @type {(x: number, digits: number, exactly: boolean) => number} */
function roundedTo(x, digits, exactly) {
  if (digits > 100) return x;
  if (digits < 0) return halfToEven(x / 10 ** -digits) * 10 ** -digits;
  // toFixed works on the exact value, as Python does, but rounds a true half up. NumPy scales.
  const half = Math.abs((x * 2 ** digits) % 1) === 0.5;
  if (exactly && !half) return Number(x.toFixed(digits));
  return halfToEven(x * 10 ** digits) / 10 ** digits;
}

/** @type {(place: number, values: any) => Reals} What NumPy makes of a number, list or array. */
function asArray(place, values) {
  if (values instanceof Reals) return values;
  const listed = Array.isArray(values) ? values : [values];
  const numbers = listed.map((one) => number(one, place));
  return listed.length && listed.every(isTruth) ? new Truths(numbers) : new Reals(numbers);
}

/** @type {(place: number, values: any) => number} */
function total(place, values) {
  const array = asArray(place, values);
  let sum = 0;
  for (let i = 0; i < array.length; i++) sum += array[i];
  return sum;
}

/** @type {(better: (a: number, b: number) => boolean) => Callable} */
const best =
  (better) =>
  (place, ...given) => {
    const values = given.length === 1 ? given[0] : given;
    let at = 0;
    let found = number(values[0], place);
    for (let i = 1; i < values.length; i++) {
      if (better(number(values[i], place), found)) {
        at = i;
        found = +values[i];
      }
    }
    return values instanceof Reals ? values.item(at) : values[at];
  };

/** @type {Record<string, Callable>} */
export const py = {
  abs: (place, x) => (isNumpys(x) ? np.abs(place, x) : Math.abs(number(x, place))),
  bool: (place, x) => truth(x, place),
  divmod: (place, a, b) => [floorDivide(a, b, place), modulo(a, b, place)],
  enumerate: (place, items) => {
    let count = 0;
    const counting = iterator(() => ({ value: count++ }));
    return py.zip(place, counting, items);
  },
  float: (place, x) => number(x, place),
  int: toWhole(Math.trunc),
  len: (place, items) => items.length ?? beyond(place),
  max: best((a, b) => a > b),
  min: best((a, b) => a < b),
  pow: (place, a, b) => power(a, b, place),
  range: (place, ...given) => {
    const [a, b, step = 1] = given.map((one) => whole(one, place));
    if (step === 0) beyond(place);
    return b === undefined ? range(0, a, 1) : range(a, b, step);
  },
  round: (place, x, digits) => {
    if (digits === undefined) return toWhole(halfToEven)(place, x);
    return like(roundedTo(number(x, place), whole(digits, place), !isNumpys(x)), x);
  },
  sum: (place, values) => {
    const numpys = Array.isArray(values) ? values.some(isNumpys) : !(values instanceof History);
    return numpys ? np.sum(place, values) : total(place, values);
  },
  zip: (_, a, b) => {
    const left = a[Symbol.iterator]();
    const right = b[Symbol.iterator]();
    return iterator(() => {
      const one = left.next();
      const other = one.done ? one : right.next();
      return other.done ? other : { value: [one.value, other.value] };
    });
  },
};

/** @type {Record<string, Callable>} */
export const math = {
  ...wrapped(
    {
      ...SHARED,
      ...{
        asin: Math.asin,
        acos: Math.acos,
        atan: Math.atan,
        atan2: Math.atan2,
        pow: raised,
        erfc,
      },
      erf: (/** @type {number} */ x) =>
        Math.abs(x) < 1e-3 ? (2 / Math.sqrt(Math.PI)) * x * (1 - (x * x) / 3) : 1 - erfc(x),
      copysign: (/** @type {number} */ a, /** @type {number} */ b) =>
        b < 0 || Object.is(b, -0) ? -Math.abs(a) : Math.abs(a),
    },
    (f) =>
      (place, a, b = a) =>
        explained(f(number(a, place), number(b, place)), +a, +b, place),
  ),
  ...wrapped({ floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc }, toWhole),
};

/** @type {(place: number, values: any) => any} NumPy's functions take a list for an array. */
const operand = (place, values) => (Array.isArray(values) ? asArray(place, values) : values);

/** @type {(better: (a: number, b: number) => boolean) => Callable} */
const extreme = (better) => (place, values) =>
  scalar(best((a, b) => better(a, b) || Number.isNaN(a))(place, asArray(place, values)));

/** @type {Record<string, Callable>} */
export const np = {
  ...wrapped(
    {
      ...SHARED,
      ...{ floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc, sign: Math.sign },
      ...{ arcsin: Math.asin, arccos: Math.acos, arctan: Math.atan, arctan2: Math.atan2 },
      power: raised,
      divide: (/** @type {number} */ a, /** @type {number} */ b) => a / b,
      square: (/** @type {number} */ x) => x * x,
    },
    (f) =>
      (place, a, b = a) => {
        const left = operand(place, a);
        if (isTruth(left) && isTruth(b)) beyond(place); // NumPy would answer in a small type
        return scalar(each(f, left, operand(place, b), place));
      },
  ),
  ...wrapped(
    { abs: Math.abs, minimum: Math.min, maximum: Math.max },
    (f) =>
      (place, a, b = a) =>
        scalar(logical(f, operand(place, a), operand(place, b), place)),
  ),
  sum: (place, values) => new Scalar(total(place, values)),
  mean: (place, values) => new Scalar(total(place, values) / (values.length ?? 1)),
  var: (place, values) => {
    const distances = subtract(operand(place, values), np.mean(place, values), place);
    return np.mean(place, multiply(distances, distances, place));
  },
  std: (place, values) => np.sqrt(place, np.var(place, values)),
  min: extreme((a, b) => a < b),
  max: extreme((a, b) => a > b),
  median: (place, values) => {
    const sorted = asArray(place, values).slice().sort();
    const middle = (sorted.length - 1) / 2;
    if (sorted.includes(NaN)) return new Scalar(NaN);
    return new Scalar((sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2);
  },
  diff: (place, values) => {
    const array = asArray(place, values);
    if (isTruth(array)) beyond(place);
    return subtract(array.subarray(1), array.subarray(0, -1), place);
  },
  dot: (place, a, b) => {
    const products = multiply(operand(place, a), operand(place, b), place);
    if (isTruth(products)) beyond(place);
    return a.length === undefined || b.length === undefined
      ? scalar(products)
      : np.sum(place, products);
  },
};

// These can tell −0 from 0. Python's whole numbers have no −0, and the browser's numbers all do.
for (const [home, name] of /** @type {const} */ ([
  [math, "atan2"],
  [math, "copysign"],
  [np, "arctan2"],
])) {
  const usual = home[name];
  home[name] = (place, a, b) => {
    const result = usual(place, a, b);
    if (!Object.is(a, -0) && !Object.is(b, -0)) return result;
    return +result === +usual(place, a === 0 ? 0 : a, b === 0 ? 0 : b) ? result : beyond(place);
  };
}
