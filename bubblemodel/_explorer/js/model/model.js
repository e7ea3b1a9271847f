// The paper's model. Each sum and product keeps Python's order, so the two round alike.

import { normals } from "./luck.js";
import { switchers } from "./switchers.js";

/**
 * Series run over days 0 to `days`, named as in Python. Day 0 has no return and no dividend: NaN.
 * @typedef {object} Run
 * @property {Record<string, Float64Array>} series
 * @property {number} days The last valid day.
 * @property {number | null} breakdownDay The first day on which the market did not clear.
 * @property {{kind: "rule" | "state", name: string, value: number} | null} fault
 */

export const NORMALS_A_DAY = 4;
const SMALLEST = 1e-150; // a level below this, or above its inverse, ends the run

/** @param {number} chance */
const clipped = (chance) => Math.min(Math.max(chance, 0), 1);

/**
 * Simulate the market, as `bm.simulate` does.
 * @param {Record<string, number>} params Every field of `Params`.
 * @param {number} days
 * @param {Float64Array} luck For each day the normals of sellers, buyers, dividend and herding.
 * @param {Record<string, number>} [start] The series' first values, if not those of a new market.
 * @returns {Run}
 */
export function simulate(params, days, luck, start) {
  const { kappa: meanKappa, p, theta, nu, eta, sigma_kappa, n_noise, x, r, sigma_r, r_f } = params;
  const from = (/** @type {number} */ first) => new Float64Array(days + 1).fill(first, 0, 1);
  let bulls = start ? Math.round((n_noise * (1 + start.opinion)) / 2) : Math.floor(n_noise / 2);
  const [price, opinion] = [from(start?.price ?? 1), from((2 * bulls - n_noise) / n_noise)];
  const [kappa, momentum] = [from(start?.kappa ?? meanKappa), from(start?.momentum ?? 0)];
  const [rational, noise] = [from(start?.wealth_rational ?? 1), from(start?.wealth_noise ?? nu)];
  const [returns, dividend] = [from(NaN), from(NaN)];
  const safe = 1 + r_f;

  let t = 0;
  for (; t < days; t++) {
    const shock = NORMALS_A_DAY * t;
    const pull = kappa[t] * (opinion[t] + momentum[t]);
    const sellers = switchers(bulls, clipped(0.5 * (p - pull)), luck[shock]);
    const buyers = switchers(n_noise - bulls, clipped(0.5 * (p + pull)), luck[shock + 1]);
    bulls += buyers - sellers;
    const s = (opinion[t + 1] = (2 * bulls - n_noise) / n_noise);
    const d = (dividend[t + 1] = r + sigma_r * luck[shock + 2]);
    kappa[t + 1] = kappa[t] + eta * (meanKappa - kappa[t]) + sigma_kappa * luck[shock + 3];

    const wereIn = (1 + opinion[t]) / 2;
    const wereOut = (1 - opinion[t]) / 2;
    const growth =
      ((1 + s) * ((safe * wereOut + d * wereIn) * noise[t]) +
        2 * x * (safe * (1 - x) + d * x) * rational[t]) /
      ((1 - s) * (wereIn * noise[t]) + 2 * x * (1 - x) * rational[t]);
    price[t + 1] = price[t] * growth;
    returns[t + 1] = growth - 1;
    momentum[t + 1] = theta * momentum[t] + (1 - theta) * (growth - 1);
    rational[t + 1] = rational[t] * (x * (growth + d) + (1 - x) * safe);
    noise[t + 1] = noise[t] * (wereIn * (growth + d) + wereOut * safe);

    const lowest = Math.min(price[t + 1], rational[t + 1], noise[t + 1]);
    if (!(lowest > SMALLEST && price[t + 1] + rational[t + 1] + noise[t + 1] < 1 / SMALLEST)) break;
  }

  const neutral = price.map((level, day) => {
    const steady = 4 * x * (1 - x) * rational[day];
    const [s, crowd] = [opinion[day], noise[day]];
    return (level * ((1 - s) * crowd + steady)) / ((1 + s) * crowd + steady);
  });
  const whole = {
    price,
    opinion,
    kappa,
    momentum,
    wealth_rational: rational,
    wealth_noise: noise,
    returns,
    dividend_yield: dividend,
    neutral_price: neutral,
  };
  const valid = Object.entries(whole).map(([name, values]) => [name, values.subarray(0, t + 1)]);
  return {
    series: Object.fromEntries(valid),
    days: t,
    breakdownDay: t < days ? t + 1 : null,
    fault: null,
  };
}

/** @typedef {ReturnType<typeof loadModel>} Model */

/**
 * Return the model that `translate.py` described.
 * @param {(runtime: object) => {ziggurat: number[]}} translated
 */
export function loadModel(translated) {
  const { ziggurat } = translated({});
  /** @type {Map<string, Float64Array>} */
  const kept = new Map();
  /** @type {WeakMap<Run, Record<string, number>>} */
  const paramsOf = new WeakMap();

  /** @type {(seed: bigint, days: number) => Float64Array} */
  function luckOf(seed, days) {
    const key = `${seed} ${days}`;
    const luck = kept.get(key) ?? normals(seed, NORMALS_A_DAY * days, ziggurat);
    kept.delete(key);
    kept.set(key, luck);
    if (kept.size > 4) kept.delete([...kept.keys()][0]);
    return luck;
  }

  return {
    /** @type {(params: Record<string, number>, days: number, seed: bigint) => Run} */
    simulate(params, days, seed) {
      const run = simulate(params, days, luckOf(seed, days));
      paramsOf.set(run, params);
      return run;
    },

    /** @type {(run: Run, day: number, days: number, runs: number, seed: bigint) => Float64Array[]} */
    futures(run, day, days, runs, seed) {
      const luck = luckOf(seed, days * runs);
      const start = Object.fromEntries(Object.entries(run.series).map(([k, v]) => [k, v[day]]));
      return Array.from({ length: runs }, (_, i) => {
        const own = luck.subarray(i * days * NORMALS_A_DAY);
        return simulate(paramsOf.get(run) ?? {}, days, own, start).series.price;
      });
    },
  };
}
