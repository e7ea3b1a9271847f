// The fan of futures from a day that the reader chooses.

import { slider } from "./controls/slider.js";
import { button } from "./element.js";
import { percent } from "./numbers.js";
import { FUTURES, HORIZON, futuresOf } from "./odds.js";
import { same } from "./state.js";

/** @import { Explorer } from "./explorer.js" */
/** @import { Model, Run } from "./model/model.js" */
/** @import { Span } from "./picture/types.js" */

const BEFORE = 3 * HORIZON; // days in view before the chosen one
const AFTER = 2 * HORIZON;
const WIDEST = 12 * HORIZON; // days in view, beyond which a fan is a smudge
const WARNING = 40; // days before the top, where the fan first opens

export class Futures {
  /** @type {Run | null} */
  #run = null;
  /** @type {{day: number, window: Span | null} | null} */
  #shown = null;

  /**
   * @param {Explorer} explorer
   * @param {Model} model
   */
  constructor(explorer, model) {
    this.explorer = explorer;
    this.model = model;
    const choose = (/** @type {number | null} */ futures) => explorer.change({ futures });
    const toggle = () => choose(explorer.state.futures === null ? this.#beforeTheTop() : null);
    this.toggle = button("Futures", toggle, {
      className: "bm-futures-toggle",
      title: `Run the market on from one day, ${FUTURES} times`,
    });
    this.slider = slider({ className: "bm-day", ariaLabel: "futures from day", min: 0 }, choose);
    explorer.live.onpick = (day, opens) => {
      const free = explorer.live.player.day === null && !explorer.game?.on;
      if (free && (opens || explorer.state.futures !== null)) {
        choose(Math.min(Math.max(day, 0), this.#run?.days ?? 0));
      }
    };
  }

  /** Return a day shortly before the dearest in view, where the futures are worth a look. */
  #beforeTheTop() {
    if (!this.#run) return 0;
    const { series, days } = this.#run;
    const gap = (/** @type {number} */ day) => series.price[day] / series.neutral_price[day];
    const [first, last] = this.explorer.state.window ?? [0, days];
    let top = Math.min(first, days);
    for (let day = first; day <= Math.min(last, days); day++) if (gap(day) > gap(top)) top = day;
    return Math.max(top - WARNING, Math.min(first, days));
  }

  /**
   * Bring the controls and the view up to date, and return the fan's data and words.
   * @param {Run} run
   * @param {number | null} wanted The day, which the run may have ended before.
   */
  show(run, wanted) {
    const { chart, host, player } = this.explorer.live;
    this.#run = run;
    this.toggle.ariaPressed = String(wanted !== null);
    host.classList.toggle("bm-futures", wanted !== null);
    if (wanted === null) {
      this.#shown = null;
      chart.flag = null;
      chart.frame = null;
      return { data: {}, words: "" };
    }
    const day = Math.min(wanted, run.days);
    if (player.day !== null) player.stop();
    Object.assign(this.slider, { max: run.days, value: day });
    chart.flag = day;

    this.#bringIntoView(day);
    const futures = futuresOf(this.model, run, day);
    return { data: fanData(futures.paths, day), words: aboutTheFan(futures, day) };
  }

  /**
   * Move the view to a new day's fan, if it can't be made out. A new zoom is the reader's wish.
   * @param {number} day
   */
  #bringIntoView(day) {
    const { chart } = this.explorer.live;
    const { window } = this.explorer.state;
    const shows = (/** @type {Span | null} */ span) =>
      span && span[0] <= day && day + HORIZON <= span[1] && span[1] - span[0] <= WIDEST;
    if (day === this.#shown?.day) {
      if (!same(window, this.#shown.window)) chart.frame = null;
    } else if (shows(window)) {
      chart.frame = null;
    } else if (!shows(chart.frame)) {
      const first = Math.max(day - BEFORE, 0);
      chart.frame = [first, first + BEFORE + AFTER];
    }
    this.#shown = { day, window };
  }
}

/**
 * Join the paths into one line, with a gap after each.
 * @param {Float64Array[]} paths
 * @param {number} day
 */
function fanData(paths, day) {
  const room = HORIZON + 2;
  const fan = new Float64Array(paths.length * room).fill(NaN);
  for (const [i, path] of paths.entries()) fan.set(path, i * room);
  return { fan, fan_day: fan.map((_, i) => day + (i % room)) };
}

/**
 * @param {ReturnType<typeof futuresOf>} futures
 * @param {number} day
 */
function aboutTheFan({ crashes, rises, breakdowns }, day) {
  const broken = breakdowns
    ? ` The crashes include ${breakdowns} in which the model breaks down.`
    : "";
  return (
    `On day ${day} the odds of a crash are ${percent(crashes / FUTURES)}. Within ${HORIZON} ` +
    `days, ${crashes} of ${FUTURES} futures fall by a quarter, and ${rises} rise by a quarter.` +
    `${broken} Click or slide to another day.`
  );
}
