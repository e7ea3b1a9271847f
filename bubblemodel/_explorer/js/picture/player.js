// Play: run the market forward a day at a time.

import { slider } from "../controls/slider.js";
import { button, element } from "../element.js";

/** @import { Chart } from "./chart.js" */

const SPEEDS = [20, 60, 250]; // days a second

export class Player {
  /** @type {number | null} Days a second, in place of the reader's choice. */
  pace = null;
  #frame = 0;

  /**
   * @param {Chart} chart
   * @param {() => void} redraw
   */
  constructor(chart, redraw) {
    this.chart = chart;
    this.redraw = redraw;
    const toggle = () => (this.running ? this.pause() : this.play());
    this.toggle = button("Play", toggle, { className: "bm-play" });
    this.slider = slider({ ariaLabel: "day" }, (day) => this.seek(day));
    const speeds = SPEEDS.map((speed) => new Option(`${speed} days a second`, String(speed)));
    this.speed = element("select", { ariaLabel: "speed" }, ...speeds);
    this.speed.selectedIndex = 1;
    const stop = button("Stop", () => {
      this.stop();
      this.toggle.focus({ preventScroll: true });
    });
    this.controls = element("span", { className: "bm-player" }, stop, this.speed, this.slider);
  }

  get running() {
    return this.#frame !== 0;
  }

  /** The day on show, or null outside Play. */
  get day() {
    return this.chart.today;
  }

  /** The first and last day to play: those of the zoom, if there is one. */
  get #days() {
    const [first, last] = this.chart.frame ?? this.chart.panels[0].window ?? [0, Infinity];
    return [first, last].map((day) => Math.min(day, this.chart.lastDay));
  }

  /**
   * @param {number} [from] by default today, or the start once the end is reached
   * @param {number} [to] the day on which to pause
   */
  play(from, to = Infinity) {
    const [first, last] = this.#days;
    this.seek(from ?? (this.day === null || this.day >= last ? first : this.day));
    let before = performance.now();
    let owed = 0;
    const step = (/** @type {number} */ now) => {
      // A hidden tab gets no frames, and should not leap ahead when it returns.
      const seconds = Math.min(Math.max(now - before, 0), 250) / 1000;
      owed += seconds * (this.pace ?? Number(this.speed.value));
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
    }
    chart.today = day;
    this.redraw();
  }

  stop() {
    this.seek(null);
  }

  /** Keep today within the run and the zoom, and bring the slider up to date. */
  update() {
    if (this.day === null) return;
    const [first, last] = this.#days;
    this.chart.today = Math.min(Math.max(this.day, first), last);
    Object.assign(this.slider, { min: first, max: last, value: this.chart.today });
  }
}
