// Run a model that translate.py wrote: the loop over days, as in loops.py, without an equation.

import { math, np, py } from "./library.js";
import { normals } from "./luck.js";
import { add, among, atLeast, atMost, attribute, bitAnd, bitOr, divide } from "./operators.js";
import { equal, floorDivide, greater, inPlace, item, less, modulo } from "./operators.js";
import { multiply, notAmong, power, slice, subtract, unequal } from "./operators.js";
import { History, Stop, fail, like, number, scalar, set, truth, unpack } from "./values.js";

/**
 * Series run over days 0 to `days`, named as in Python. Day 0 has no return and no dividend: NaN.
 * @typedef {object} Run
 * @property {Record<string, Float64Array>} series
 * @property {number} days The last valid day.
 * @property {number | null} breakdownDay The first day on which the market did not clear.
 * @property {Fault | null} fault Null if the run is whole, or if the market itself failed.
 *
 * The rule or state that ended a run. A `cause` is there in place of a value if a guard stopped it.
 * @typedef {{kind: "rule" | "state", name: string, value: number, cause?: string}} Fault
 *
 * @typedef {object} About
 * @property {string} name
 * @property {string[]} rows What a run records.
 * @property {boolean} neutralChecked
 * @property {[string, number | string][]} states Each with its start, or the parameter that has it.
 * @property {[string, number][]} lucks Each with the key of its stream.
 * @property {[string, string, number, string][]} histories Name, source, days, and words of error.
 * @property {string[]} rules In the order of the numbers by which they are reported.
 * @property {string[]} own The rules that the model replaces.
 * @property {number} well
 * @property {number[]} futuresKey
 * @property {[string, string][]} places The function and line of each number that a Stop may have.
 * @property {Record<string, string>} causes
 * @property {number[]} ziggurat
 *
 * @typedef {Record<string, any>} Fields
 * @typedef {(self: Fields, day: Fields, books: Fields) => number} Part
 * @typedef {(day: Fields, table: Float64Array[], at: number) => void} Recorder
 * @typedef {Record<"switch" | "trade" | "neutralize", Part> &
 *   Record<"self" | "day" | "books", (given: Fields) => Fields> &
 *   {record: Recorder, about: About}} Translated
 * @typedef {{shocks: Float64Array, own: Float64Array[]}} Luck
 * @typedef {ReturnType<typeof loadModel>} Model
 */

const NORMALS_A_DAY = 4;
const LUCKS_KEPT = 4;
const RUNTIME = {
  ...{ add, subtract, multiply, divide, floorDivide, modulo, power, bitAnd, bitOr, inPlace },
  ...{ less, atMost, greater, atLeast, equal, unequal, among, notAmong },
  ...{ attribute, fail, item, like, number, scalar, set, slice, truth, unpack, py, math, np },
};

/**
 * Return the model that `translate.py` described.
 * @param {(runtime: object) => Translated} translated
 */
export function loadModel(translated) {
  const model = translated(RUNTIME);
  const { about } = model;
  /** @type {Map<string, Luck>} */
  const kept = new Map();
  /** @type {WeakMap<Run, Fields>} */
  const paramsOf = new WeakMap();

  /** @type {(seed: bigint, key: number[], days: number) => Luck} */
  function luckOf(seed, key, days) {
    const name = `${seed} ${key} ${days}`;
    const luck = kept.get(name) ?? {
      shocks: normals(seed, key, NORMALS_A_DAY * days, about.ziggurat),
      own: about.lucks.map(([, own]) => normals(seed, [...key, own], days, about.ziggurat)),
    };
    kept.delete(name);
    kept.set(name, luck);
    if (kept.size > LUCKS_KEPT) kept.delete([...kept.keys()][0]);
    return luck;
  }

  return {
    /**
     * Simulate the market, as `bm.simulate` does.
     * @type {(params: Record<string, number>, days: number, seed: bigint) => Run}
     */
    simulate(params, days, seed) {
      const stretch = new Stretch(model, params, firstDay(about, params), {}, days);
      const table = about.rows.map(() => new Float64Array(days + 1));
      const { done, fault } = stretch.run(model.record, table, luckOf(seed, [], days), 0);
      const series = Object.fromEntries(
        about.rows.map((name, i) => [name, table[i].subarray(0, done + 1)]),
      );
      series.returns[0] = series.dividend_yield[0] = NaN;
      const run = { series, days: done, breakdownDay: done < days ? done + 1 : null, fault };
      paramsOf.set(run, params);
      return run;
    },

    /**
     * Return the prices of a day's futures, as `bm.futures` does. One that broke down is shorter.
     * @type {(run: Run, day: number, days: number, runs: number, seed: bigint) => Float64Array[]}
     */
    futures(run, day, days, runs, seed) {
      const params = paramsOf.get(run) ?? {};
      const start = firstDay(about, params);
      for (const name of about.rows) start[name] = run.series[name][day] || 0;
      const stretch = new Stretch(model, params, { ...start, t: day }, run.series, days);
      const luck = luckOf(seed, about.futuresKey, days * runs);
      return Array.from({ length: runs }, (_, future) => {
        const prices = new Float64Array(days + 1);
        const { done } = stretch.run(recordPrice, [prices], luck, future * days);
        return prices.subarray(0, done + 1);
      });
    },
  };
}

/** @type {Recorder} */
function recordPrice(day, table, at) {
  table[0][at] = day.price;
}

/** @type {(about: About, params: Fields) => Fields} */
function firstDay(about, params) {
  const states = about.states.map(([name, start]) => [
    name,
    typeof start === "string" ? params[start] : start,
  ]);
  return {
    price: 1,
    opinion: -(params.n_noise % 2) / params.n_noise + 0,
    kappa: params.kappa,
    wealth_rational: 1,
    wealth_noise: params.nu,
    share: params.x,
    neutral_price: NaN,
    ...Object.fromEntries(states),
  };
}

/** The days that follow one day, which can be run again and again with other luck. */
class Stretch {
  /**
   * @param {Translated} model
   * @param {Fields} params
   * @param {Fields} start
   * @param {Record<string, Float64Array>} past The series of a run that reaches the start.
   * @param {number} days
   */
  constructor(model, params, start, past, days) {
    this.model = model;
    this.self = model.self(params);
    this.start = model.day(start);
    this.days = days;
    // Each history runs backwards in time, with room for the new days in front.
    this.memory = model.about.histories.map(([, source, length]) => {
      const row = new Float64Array(days + length);
      for (let back = 0; back < length; back++) {
        const values = past[source] ?? [this.start[source]];
        row[days + back] = values[Math.max(this.start.t - back, 0)] || 0;
      }
      return row;
    });
  }

  /**
   * Record each day in `table`, taking luck from its day `first` on.
   * @param {Recorder} record
   * @param {Float64Array[]} table
   * @param {Luck} luck
   * @param {number} first
   * @returns {{done: number, fault: Fault | null}}
   */
  run(record, table, luck, first) {
    const { model, self, days } = this;
    const { about } = model;
    const day = model.day(this.start);
    const bulls = Math.round(((1 + day.opinion) / 2) * self.n_noise);
    const books = model.books({ lucky: 1, bulls });
    let done = -1;
    try {
      if (Number.isNaN(day.neutral_price)) this.#open(day, books);
      for (;;) {
        done++;
        record(day, table, done);
        if (done === days) return { done, fault: null };

        const at = first + done;
        day.t++;
        books.sellers_luck = luck.shocks[NORMALS_A_DAY * at];
        books.buyers_luck = luck.shocks[NORMALS_A_DAY * at + 1];
        books.dividend_shock = luck.shocks[NORMALS_A_DAY * at + 2];
        books.herding_shock = luck.shocks[NORMALS_A_DAY * at + 3];
        for (let i = 0; i < luck.own.length; i++) day[about.lucks[i][0]] = luck.own[i][at];
        this.#recall(day, days - done);

        let ending = model.switch(self, day, books);
        if (ending === about.well) ending = model.trade(self, day, books);
        if (ending === about.well) ending = this.#neutralize(day, books);
        if (ending !== about.well) return { done, fault: ruleFault(about, ending, books.value) };
        for (const [name] of about.states) {
          if (!Number.isFinite(day[name]))
            return { done, fault: { kind: "state", name, value: day[name] } };
        }
        for (let i = 0; i < this.memory.length; i++) {
          this.memory[i][days - done - 1] = day[about.histories[i][1]];
        }
      }
    } catch (error) {
      if (!(error instanceof Stop)) throw error;
      const [name, place] = about.places[error.place];
      const cause = `${about.name}.${name}, ${place}, ${about.causes[error.message] ?? error.message}`;
      if (error.endsRun && done >= 0)
        return { done, fault: { kind: "rule", name, value: NaN, cause } };
      throw new Error(`On day ${day.t}, ${cause}.`, { cause: error });
    }
  }

  /** @type {(day: Fields, books: Fields) => void} */
  #open(day, books) {
    const { about } = this.model;
    this.#recall(day, this.days);
    if (this.#neutralize(day, books) !== about.well) {
      throw new Error(`${about.name}.neutral_clearing gives no positive, finite price on day 0.`);
    }
    about.histories.forEach(([, source], i) => this.memory[i].fill(day[source], this.days));
  }

  /** @type {(day: Fields, books: Fields) => number} */
  #neutralize(day, books) {
    const { about, neutralize } = this.model;
    const ending = neutralize(this.self, day, books);
    return about.neutralChecked ? ending : about.well;
  }

  /** @type {(day: Fields, yesterday: number) => void} */
  #recall(day, yesterday) {
    for (let i = 0; i < this.memory.length; i++) {
      const [name, , length, outside] = this.model.about.histories[i];
      day[name] = new History(this.memory[i].buffer, 8 * yesterday, length);
      day[name].outside = outside;
    }
  }
}

/** @type {(about: About, ending: number, value: number) => Fault | null} */
function ruleFault(about, ending, value) {
  const name = about.rules[ending];
  const market = name === undefined || (name === "clearing" && !about.own.includes(name));
  return market ? null : { kind: "rule", name, value };
}
