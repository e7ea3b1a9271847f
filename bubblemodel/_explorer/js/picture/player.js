// Play: run the market forward a day at a time, and let the reader call the top.

import { button, element } from "../element.js";

/** @import { Chart } from "./chart.js" */

const SPEEDS = [20, 60, 250]; // days a second
const JUDGED = 125; // days after a call, at which it is judged

export class Player {
  #frame = 0;

  /**
   * @param {Chart} chart
   * @param {() => void} redraw
   */
  constructor(chart, redraw) {
    this.chart = chart;
    this.redraw = redraw;
    this.toggle = button("Play", () => (this.#frame ? this.pause() : this.play()));
    this.slider = element("input", { type: "range", ariaLabel: "day" });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    const speeds = SPEEDS.map((speed) => new Option(`${speed} days a second`, String(speed)));
    this.speed = element("select", { ariaLabel: "speed" }, ...speeds);
    this.speed.selectedIndex = 1;
    this.verdict = element("div", { className: "bm-verdict", role: "status" });
    const call = button("Call the top", () => {
      chart.flag = chart.today;
      redraw();
    });
    const stop = button("Stop", () => this.stop());
    this.controls = element(
      "span",
      { className: "bm-player" },
      call,
      stop,
      this.speed,
      this.slider,
    );
  }

  /** The day on show, or null outside Play. */
  get day() {
    return this.chart.today;
  }

  /** The first and last day to play: those of the zoom, if there is one. */
  get #days() {
    const [first, last] = this.chart.panels[0].window ?? [0, Infinity];
    return [first, last].map((day) => Math.min(day, this.chart.lastDay));
  }

  /**
   * @param {number} [from] by default today, or the start once the end is reached
   * @param {number} [to] the day on which to pause
   */
  play(from, to = Infinity) {
    const [first, last] = this.#days;
    this.seek(from ?? (this.day === null || this.day >= last ? first : this.day));
    let [before, owed] = [performance.now(), 0];
    const step = (/** @type {number} */ now) => {
      // A hidden tab gets no frames, and should not leap ahead when it returns.
      owed += (Math.min(Math.max(now - before, 0), 250) / 1000) * Number(this.speed.value);
      before = now;
      const end = Math.min(to, this.#days[1]);
      this.chart.today = Math.min((this.day ?? 0) + Math.floor(owed), end);
      owed %= 1;
      this.#frame = requestAnimationFrame(step);
      if (this.day === end) this.pause();
      this.redraw();
    };
    this.#frame = requestAnimationFrame(step);
    this.toggle.textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    this.toggle.textContent = "Play";
  }

  /** @param {number | null} day the one to pause on; null leaves Play */
  seek(day) {
    const { chart } = this;
    this.pause();
    if (day === null || this.day === null || day < this.day) {
      for (const { up } of chart.panels) up.forget(); // held limits would betray what is to come
      if (day === null || day < (chart.flag ?? 0)) chart.flag = null;
    }
    chart.today = day;
    this.redraw();
  }

  stop() {
    this.seek(null);
  }

  /**
   * Keep today within the run and the zoom, and bring the controls up to date.
   * @param {ArrayLike<number>} price
   */
  update(price) {
    const { chart } = this;
    let words = "";
    if (this.day !== null) {
      const [first, last] = this.#days;
      chart.today = Math.min(Math.max(this.day, first), last);
      if (chart.flag !== null && chart.flag > chart.today) chart.flag = null;
      Object.assign(this.slider, { min: first, max: last, value: chart.today });
      if (chart.flag !== null) words = judge(price, chart.flag, chart.today, last);
    }
    if (words !== this.verdict.textContent) this.verdict.textContent = words;
  }
}

/**
 * Say what the price did after a call, once enough days have passed.
 * @param {ArrayLike<number>} price
 * @param {number} called
 * @param {number} today
 * @param {number} last
 */
function judge(price, called, today, last) {
  const end = Math.min(called + JUDGED, last);
  const call = `You called the top on day ${called}.`;
  if (today < end || end === called) return call;
  const moves = Array.from(
    { length: end - called + 1 },
    (_, i) => price[called + i] / price[called],
  );
  const [rise, fall] = [Math.max(...moves) - 1, 1 - Math.min(...moves)].map((move) =>
    Math.round(100 * move),
  );
  return `${call} In the next ${end - called} days the price went at most ${rise}% higher and ${fall}% lower.`;
}
