// One panel of a picture: its axes, its traces, and the keys that read off their values.

import { Scale } from "./scale.js";
import { extent, pointAt, seriesOf } from "./series.js";
import { drawSample, drawTrace } from "./traces.js";

/** @import { Pen } from "./pen.js" */
/** @import { Series } from "./series.js" */
/** @import { Box, Data, Panel, Span } from "./types.js" */
/** @typedef {{label: string, sample: Series | null, read: Series | null}} Key */

const [GRID, GREY, FAINT] = ["#E4E4E4", "#666666", "#BBBBBB"];
const LINE = 1.12; // of text, in em

export class LivePanel {
  /** @param {Panel} panel */
  constructor(panel) {
    this.panel = panel;
    this.across = new Scale(panel.x);
    this.up = new Scale(panel.y);
    /** @type {Span | null} */
    this.window = null;
    /** Whether the view is a close-up, where fine traces and spells can be made out. */
    this.close = true;
    /** @type {Series[]} */
    this.series = [];
    /** @type {Series[]} */
    this.pinned = [];
  }

  /**
   * @param {Data} data
   * @param {Data | null} pinned
   * @param {boolean} namesPin whether this panel's keys say what the faint traces are
   */
  load(data, pinned, namesPin) {
    this.namesPin = namesPin;
    const { traces } = this.panel;
    const faint = traces.filter((t) => t.pins).map((t) => ({ ...t, color: FAINT }));
    this.series = seriesOf(traces, data);
    this.pinned = seriesOf(faint, pinned ?? {});
  }

  /** @returns {Key[]} the y label, with the value of an unlabelled trace, then the others */
  keys() {
    const read = this.series.find(({ trace }) => trace.reads && !trace.label) ?? null;
    const keys = this.series
      .filter(({ trace }) => trace.label && (this.close || trace.style !== "spells"))
      .map((s) => ({ label: s.trace.label, sample: s, read: s.trace.reads ? s : null }));
    if (this.namesPin && this.pinned.length) {
      keys.push({ label: "(pinned run)", sample: this.pinned[0], read: null });
    }
    const [name, unit] = this.panel.y.label.split("\n");
    return [
      { label: unit && this.panel.y.log ? `${name} (log)` : name, sample: null, read },
      ...keys,
    ];
  }

  /**
   * Return the pinned run's copy of a series, if it has one.
   * @param {Series | null} series
   */
  #twinOf(series) {
    return this.pinned.find(
      ({ trace }) => trace.y === series?.trace.y && trace.mean === series.trace.mean,
    );
  }

  /**
   * Lay the keys out in lines, with room for their values. A `width` of 0 gives each its own.
   * @param {Pen} pen
   * @param {number} width
   */
  placeKeys(pen, width) {
    let [x, y] = [0, 0];
    const keys = this.keys();
    return keys.map((key) => {
      const value = key.read || (!key.sample && !keys.some(({ read }) => read));
      const values = Number(Boolean(value)) + Number(Boolean(this.#twinOf(key.read)));
      const room = (key.sample ? 2.6 : 1) + values * (this.panel.y.percent ? 4.6 : 3.4);
      const length = pen.measure(key.label) + room * pen.em;
      if (x && x + length - pen.em > width) [x, y] = [0, y + LINE * pen.em];
      x += length;
      return { ...key, x: x - length, y: y + (LINE * pen.em) / 2 };
    });
  }

  /**
   * Draw the grid, the ticks of y and the traces. The limits of x must have been set.
   * @param {Pen} pen
   * @param {Box} box
   * @param {number} until the last x to show
   */
  draw(pen, box, until) {
    const { across, up, close } = this;
    [across.from, across.to, up.from, up.to] = [box.left, box.right, box.bottom, box.top];
    /** @type {Span} */
    const span = [across.limits[0], Math.min(across.limits[1], until)];
    const all = [...this.pinned, ...this.series];
    up.fit(extent(close ? all : all.filter(({ trace }) => !trace.fine), "y", span));

    const shading = all.filter(({ trace }) => trace.style === "spells");
    const lines = all.filter((s) => !shading.includes(s) && !(s.x && s.x[0] > until));
    pen.context.save();
    pen.context.beginPath();
    pen.context.rect(box.left, box.top, box.right - box.left + 4, box.bottom - box.top);
    pen.context.clip();
    if (close) for (const series of shading) drawTrace(pen, series, across, up, span);
    const ticks = up.ticks(1.5 * pen.em + (box.bottom - box.top) / 12);
    for (const y of ticks.map((tick) => up.pixel(tick) - 0.5)) {
      pen.block(box.left, y, box.right, y, pen.themed(GRID));
    }
    for (const x of this.xTicks(pen).map((tick) => across.pixel(tick))) {
      pen.block(x, box.top, x, box.bottom, pen.themed(GRID));
    }
    for (const series of lines) {
      pen.context.globalAlpha = series.trace.fine && !close ? 0.35 : 1;
      drawTrace(pen, series, across, up, span);
    }
    pen.context.restore();

    const grey = pen.themed(GREY);
    pen.block(box.left, box.top, box.left, box.bottom, grey);
    pen.block(box.left, box.bottom, box.right, box.bottom, grey);
    let written = Infinity;
    for (const tick of ticks) {
      const y = Math.min(Math.max(up.pixel(tick), box.top + pen.em / 4), box.bottom - pen.em / 4);
      if (written - y < 0.9 * pen.em) continue; // it would touch the one below
      written = y;
      pen.write(up.text(tick), box.left - 4, y, "right", grey);
    }
  }

  /** @param {Pen} pen */
  xTicks(pen) {
    const ticks = this.across.ticks(4.5 * pen.em);
    return this.series.every(({ x }) => !x) ? ticks.filter(Number.isInteger) : ticks;
  }

  /**
   * Write the ticks and the label of x under the panel, and the value at the cursor.
   * @param {Pen} pen
   * @param {string} reading
   */
  drawXAxis(pen, reading) {
    const { across, up } = this;
    for (const tick of this.xTicks(pen)) {
      const text = across.text(tick);
      const x = Math.min(across.pixel(tick), pen.width - pen.measure(text) / 2);
      pen.write(text, x, up.from + 0.9 * pen.em, "center", pen.themed(GREY));
    }
    const label = this.panel.x.label + (reading && `: ${reading}`);
    pen.write(label, (across.from + across.to) / 2, up.from + 2.1 * pen.em, "center");
  }

  /**
   * Draw the keys from a corner, each with its value at `at`. Return the readings as words.
   * @param {Pen} pen
   * @param {Span} corner
   * @param {number} width
   * @param {number | null} at
   * @param {number} [pointed] the y under the pointer, shown where no trace can be read
   */
  drawKeys(pen, [left, top], width, at, pointed) {
    const { across, up } = this;
    if (at !== null)
      pen.block(across.pixel(at), up.to, across.pixel(at), up.from, pen.themed(GREY));
    const keys = this.placeKeys(pen, width);
    const points = keys.map(({ read }) => read && (at === null ? null : pointAt(read, at)));
    return keys.flatMap(({ label, sample, read, x, y }, i) => {
      const point = points[i];
      const value = i === 0 && !points.some(Boolean) ? pointed : point?.[1];
      let words = value === undefined ? label : `${label}  ${up.text(value, 3)}`;
      const start = left + x + (sample ? 1.6 * pen.em : 0);
      if (sample) drawSample(pen, sample, left + x, top + y);
      pen.write(words, start, top + y);
      const twin = this.#twinOf(read);
      const behind = twin && at !== null && pointAt(twin, at);
      if (behind) {
        const text = up.text(behind[1], 3);
        pen.write(` (${text})`, start + pen.measure(words), top + y, "left", pen.themed(GREY));
        words += ` (pinned ${text})`;
      }
      if (!read || !point) return words === label ? [] : [words];
      const height = up.pixel(point[1]);
      if (up.to <= height && height <= up.from) {
        pen.context.beginPath();
        pen.circle(across.pixel(point[0]), height, pen.em / 4);
        pen.context.fillStyle = pen.themed(read.trace.color);
        pen.context.fill();
      }
      return [words];
    });
  }
}
