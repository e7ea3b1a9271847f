// One axis: its limits, its ticks, and the way between values and pixels.

/** @import { Axis, Span } from "./types.js" */

export class Scale {
  /** @param {Axis} axis */
  constructor(axis) {
    this.axis = axis;
    /** The limits are held warped, so in decades on a log axis. */
    this.low = this.high = NaN;
    this.from = this.to = 0;
  }

  /** @param {number} value */
  warp(value) {
    return this.axis.log ? Math.log10(value) : value;
  }

  /** @param {number} warped */
  unwarp(warped) {
    return this.axis.log ? 10 ** warped : warped;
  }

  /** @param {Span} limits */
  set(limits) {
    [this.low, this.high] = limits.map((limit) => this.warp(limit));
  }

  /** @returns {Span} */
  get limits() {
    return [this.unwarp(this.low), this.unwarp(this.high)];
  }

  /**
   * Fit the data, but stay while they are inside and fill enough of the axis: steady limits let
   * the eye compare one frame with the next.
   * @param {Span} extent
   */
  fit(extent) {
    if (this.axis.limits) return this.set(this.axis.limits);
    if (!(extent[0] <= extent[1])) return Number.isNaN(this.low) ? this.set([0.01, 1]) : undefined;
    const [low, high] = extent.map((end) => this.warp(end));
    const span = Math.max(high - low, this.axis.log ? 0.01 : 0.001);
    if (this.low <= low && high <= this.high && span > 0.5 * (this.high - this.low)) return;
    const reach = span * (Number.isNaN(this.low) ? 0.56 : 0.65); // what moved will move again
    this.low = (low + high) / 2 - reach;
    this.high = (low + high) / 2 + reach;
  }

  /** Let the next `fit` start afresh. */
  forget() {
    this.low = this.high = NaN;
  }

  /** @param {number} value */
  pixel(value) {
    const along = (this.warp(value) - this.low) / (this.high - this.low);
    return this.from + along * (this.to - this.from);
  }

  /** @param {number} pixel */
  value(pixel) {
    const along = Math.min(Math.max((pixel - this.from) / (this.to - this.from), 0), 1);
    return this.unwarp(this.low + along * (this.high - this.low));
  }

  /**
   * Return round values, whether the axis spans a few per cent or a hundred decades.
   * @param {number} gap the least distance between two, in pixels
   */
  ticks(gap) {
    let room = Math.max(Math.abs(this.to - this.from) / gap, 2);
    let ticks = this.#ticks(room);
    // One tick alone gives no scale, so a low panel gets a second even if it is a squeeze.
    for (let tries = 0; ticks.length < 2 && tries < 4; tries++) ticks = this.#ticks((room *= 1.3));
    const crowded = Math.abs(this.pixel(ticks[1]) - this.pixel(ticks[0])) < 0.55 * gap;
    const kept = Math.max(ticks.indexOf(0), 0) % 2;
    return crowded && ticks.length > 3 ? ticks.filter((_, i) => i % 2 === kept) : ticks;
  }

  /** @param {number} room about the most ticks that fit */
  #ticks(room) {
    const [low, high] = this.limits;
    const inside = (/** @type {number} */ tick) => low <= tick && tick <= high;
    if (!this.axis.log || high < 4 * low) {
      const least = (high - low) / room;
      const unit = 10 ** Math.floor(Math.log10(least));
      const step = unit * ([1, 2, 5].find((times) => times * unit >= least) ?? 10);
      return counting(Math.ceil(low / step), Math.floor(high / step)).map((i) => i * step);
    }
    const decades = counting(Math.floor(this.low), Math.ceil(this.high));
    const perDecade = room / (this.high - this.low);
    const steps = perDecade > 3.3 ? [1, 2, 5] : perDecade > 1.5 ? [1, 3] : [1];
    return decades
      .filter((decade) => decade % Math.ceil(1 / perDecade) === 0)
      .flatMap((decade) => steps.map((step) => step * 10 ** decade))
      .filter(inside);
  }

  /**
   * @param {number} value
   * @param {number} digits the most that are significant
   */
  text(value, digits = 6) {
    const shown = Number((this.axis.percent ? 100 * value : value).toPrecision(digits));
    const plain = shown === 0 || (Math.abs(shown) >= 1e-4 && Math.abs(shown) < 1e6);
    const number = plain ? String(shown) : shown.toExponential().replace("+", "");
    return number.replaceAll("-", "−") + (this.axis.percent ? "%" : "");
  }
}

/**
 * @param {number} first
 * @param {number} last
 */
function counting(first, last) {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}
