// The functions of Python, math and NumPy that translated rules may call, each after its line's number.

import { Stop, beyond, each, explained, floorDivide, modulo } from "./operators.js";
import { multiply, number, power, raised, range, subtract, truth } from "./operators.js";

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
  isnan: (/** @type {number} */ x) => +Number.isNaN(x),
  isinf: (/** @type {number} */ x) => +(Math.abs(x) === Infinity),
  isfinite: (/** @type {number} */ x) => +Number.isFinite(x),
};

/** @type {(functions: object, wrap: (f: (...xs: number[]) => number) => Callable) => Record<string, Callable>} */
const wrapped = (functions, wrap) =>
  Object.fromEntries(Object.entries(functions).map(([name, f]) => [name, wrap(f)]));

/** @type {(round: (x: number) => number) => Callable} */
const toWhole = (round) => (place, x) => {
  if (!Number.isFinite(number(x, place))) throw new Stop("NOT_FINITE", place, true);
  return round(x) + 0;
};

/** @param {number} x */
const halfToEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

/** @type {(x: number, digits: number) => number} */
function roundedTo(x, digits) {
  if (digits < 0) return halfToEven(x / 10 ** -digits) * 10 ** -digits;
  // toFixed works on the exact value, as Python does, but rounds a true half up.
  const half = Math.abs((x * 2 ** digits) % 1) === 0.5;
  return half ? halfToEven(x * 10 ** digits) / 10 ** digits : Number(x.toFixed(digits));
}

/** @type {(place: number, values: any) => number} */
function sum(place, values) {
  let total = 0;
  if (typeof values === "number") return values;
  for (const value of values) total += number(value, place);
  return total;
}

/** @type {(better: (a: number, b: number) => boolean) => Callable} */
const best =
  (better) =>
  (place, ...given) => {
    const values = given.length === 1 ? given[0] : given;
    let found = number(values[0], place);
    for (const value of values) if (better(number(value, place), found)) found = value;
    return found;
  };

/** @type {Record<string, Callable>} */
export const py = {
  abs: (place, x) => np.abs(place, x),
  bool: (place, x) => +truth(x, place),
  divmod: (place, a, b) => [floorDivide(a, b, place), modulo(a, b, place)],
  enumerate: (_, items) => Array.from(items, (one, i) => [i, one]),
  float: (place, x) => number(x, place),
  int: toWhole(Math.trunc),
  len: (place, items) => items.length ?? beyond(place),
  max: best((a, b) => a > b),
  min: best((a, b) => a < b),
  pow: (place, a, b) => power(a, b, place),
  range: (place, a, b, step = 1) => {
    if (![a, b ?? 0, step].every(Number.isInteger) || step === 0) beyond(place);
    return b === undefined ? range(0, a, 1) : range(a, b, step);
  },
  round: (place, x, digits) =>
    digits === undefined ? toWhole(halfToEven)(place, x) : roundedTo(number(x, place), digits),
  sum,
  zip: (_, a, b) => range(0, Math.min(a.length, b.length), 1).map((i) => [a[i], b[i]]),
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
      erf: (/** @type {number} */ x) => 1 - erfc(x),
      copysign: (/** @type {number} */ a, /** @type {number} */ b) =>
        b < 0 || Object.is(b, -0) ? -Math.abs(a) : Math.abs(a),
    },
    (f) =>
      (place, a, b = a) =>
        explained(f(number(a, place), number(b, place)), a, b, place),
  ),
  ...wrapped({ floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc }, toWhole),
};

/** @type {Record<string, Callable>} */
export const np = {
  ...wrapped(
    {
      ...SHARED,
      ...{ floor: Math.floor, ceil: Math.ceil, trunc: Math.trunc, abs: Math.abs, sign: Math.sign },
      ...{ arcsin: Math.asin, arccos: Math.acos, arctan: Math.atan, arctan2: Math.atan2 },
      ...{ minimum: Math.min, maximum: Math.max, power: raised },
      divide: (/** @type {number} */ a, /** @type {number} */ b) => a / b,
      square: (/** @type {number} */ x) => x * x,
    },
    (f) =>
      (place, a, b = 0) =>
        each(f, a, b, place),
  ),
  sum,
  mean: (place, values) => sum(place, values) / (values.length ?? 1),
  var: (place, values) => {
    const distances = subtract(values, np.mean(place, values), place);
    return np.mean(place, multiply(distances, distances, place));
  },
  std: (place, values) => Math.sqrt(np.var(place, values)),
  min: best((a, b) => a < b || Number.isNaN(a)),
  max: best((a, b) => a > b || Number.isNaN(a)),
  median: (_, values) => {
    const sorted = Float64Array.from(values).sort();
    const middle = (sorted.length - 1) / 2;
    return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  },
  diff: (place, values) => subtract(values.slice(1), values.slice(0, -1), place),
  dot: (place, a, b) => sum(place, multiply(a, b, place)),
};
