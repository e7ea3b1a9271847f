// Draw one trace, in any of the styles that plots/_view.py lists, or as a fan of futures.

import { daysWithin } from "./series.js";

/** @import { Pen } from "./pen.js" */
/** @import { Series } from "./series.js" */
/** @import { Span } from "./types.js" */
/** @typedef {{from: number, to: number, pixel: (value: number) => number}} Ruler */

/** @type {Record<string, number[]>} */
const DASHES = { dashed: [6, 3], dashdot: [7, 2, 1.5, 2], dotted: [1.5, 2.5] };

/**
 * @param {Pen} pen
 * @param {Series} series
 * @param {Ruler} across
 * @param {Ruler} up
 * @param {Span} span the days to draw, of a daily series
 */
export function drawTrace(pen, series, across, up, span) {
  const { context } = pen;
  const { x, y, trace } = series;
  const color = pen.themed(trace.color);
  const width = trace.width * Math.max(pen.em / 11, 1);
  context.save();
  context.strokeStyle = context.fillStyle = color;
  context.lineWidth = width;
  context.lineJoin = "bevel";
  context.setLineDash(DASHES[trace.style] ?? []);
  context.beginPath();

  if (trace.style === "note") {
    pen.write(series.words, across.to - 4, up.to + pen.em, "right");
  } else if (trace.style === "across") {
    rule(pen, [across.from, up.pixel(y[0])], [across.to, up.pixel(y[0])]);
  } else if (trace.style === "upright") {
    rule(pen, [across.pixel(y[0]), up.to], [across.pixel(y[0]), up.from]);
  } else if (trace.style === "spells") {
    const [first, last] = daysWithin(series, span);
    for (let day = first; day <= last; day++) {
      const start = day;
      while (day <= last && y[day] > series.level) day++;
      if (day === start) continue;
      pen.block(across.pixel(start - 0.5), up.to, across.pixel(day - 0.5), up.from, color);
    }
  } else if (x && ["dots", "rings", "cross"].includes(trace.style)) {
    for (let i = 0; i < y.length; i++) {
      mark(pen, trace.style, across.pixel(x[i]), up.pixel(y[i]), width / 2);
    }
  } else if (x && trace.style === "fan") {
    drawFan(pen, x, y, across, up);
  } else if (x) {
    for (let i = 0; i < y.length; i++) {
      const joined = i > 0 && !Number.isNaN(x[i - 1] + y[i - 1]);
      context[joined ? "lineTo" : "moveTo"](across.pixel(x[i]), up.pixel(y[i]));
    }
    context[trace.style === "area" ? "fill" : "stroke"]();
  } else {
    drawDays(pen, series, across, up, span);
  }
  context.restore();
}

/**
 * Draw many faint paths, with a gap after each, so that they darken where they crowd.
 * @param {Pen} pen
 * @param {ArrayLike<number>} x
 * @param {ArrayLike<number>} y
 * @param {Ruler} across
 * @param {Ruler} up
 */
function drawFan({ context, density }, x, y, across, up) {
  context.globalAlpha = Math.min(0.16 * density, 0.4);
  context.lineWidth = 0.999 / density; // a hairline, which is far quicker to paint
  for (let i = 0; i < y.length; i++) {
    if (!Number.isNaN(y[i])) {
      context.lineTo(across.pixel(x[i]), up.pixel(y[i]));
    } else if (!Number.isNaN(y[i - 1])) {
      context.stroke();
      context.beginPath();
    }
  }
}

/**
 * @param {Pen} pen
 * @param {Span} start
 * @param {Span} end
 */
function rule({ context }, start, end) {
  context.setLineDash(DASHES.dashed);
  context.lineWidth = 1;
  context.moveTo(...start);
  context.lineTo(...end);
  context.stroke();
}

/**
 * @param {Pen} pen
 * @param {string} style
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
function mark(pen, style, x, y, radius) {
  const { context } = pen;
  context.beginPath();
  if (style === "cross") {
    for (const side of [-radius, radius]) {
      context.moveTo(x - radius, y - side);
      context.lineTo(x + radius, y + side);
    }
  } else {
    pen.circle(x, y, radius);
  }
  context.lineWidth = radius / 2;
  context[style === "dots" ? "fill" : "stroke"]();
}

/**
 * Draw a daily series. With more days than pixels, each column of pixels gets one bar from its
 * lowest day to its highest, which looks the same as the zigzag and is far quicker to paint.
 * @param {Pen} pen
 * @param {Series} series
 * @param {Ruler} across
 * @param {Ruler} up
 * @param {Span} span
 */
function drawDays(pen, series, across, up, span) {
  const { context } = pen;
  const { y, level, trace } = series;
  const [first, last] = daysWithin(series, span);
  const daysPerColumn = 1 / ((across.pixel(1) - across.pixel(0)) * pen.density);
  const filled = trace.style === "above";
  if (daysPerColumn < 1) {
    if (filled) context.moveTo(across.pixel(first), up.pixel(level));
    for (let day = first; day <= last; day++) {
      context.lineTo(across.pixel(day), up.pixel(filled ? Math.max(y[day], level) : y[day]));
    }
    if (filled) context.lineTo(across.pixel(last), up.pixel(level));
    return context[filled ? "fill" : "stroke"]();
  }
  // All bars go in one path, one screen pixel wide, which paints twice as fast as rectangles.
  // Each takes in the days within half a line's width, so steep stretches keep their weight.
  const half = context.lineWidth / 2;
  const reach = filled ? 0 : Math.max(half * pen.density - 0.5, 0);
  const left = Math.round(across.pixel(first) * pen.density) + 0.5;
  for (let column = 0; first + column * daysPerColumn < last; column++) {
    // "| 0" rounds down to a true integer, with which the inner loop is quicker.
    const start = Math.max(first + (column - reach) * daysPerColumn + 0.5, first) | 0;
    const end = Math.min(first + (column + 1 + reach) * daysPerColumn + 0.5, last) | 0;
    let low = Infinity;
    let high = -Infinity;
    for (let day = start; day <= end; day++) {
      const value = y[day];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    if (filled && high <= level) continue;
    const x = (left + column) / pen.density;
    context.moveTo(x, up.pixel(high) - (filled ? 0 : half));
    context.lineTo(x, filled ? up.pixel(level) : up.pixel(low) + half);
  }
  context.setLineDash([]);
  context.lineWidth = 0.999 / pen.density; // just under a pixel, so that it counts as a hairline
  context.stroke();
}

/**
 * Draw a sample of a trace for its key, 1.2 em wide.
 * @param {Pen} pen
 * @param {Series} series
 * @param {number} left
 * @param {number} middle
 */
export function drawSample(pen, series, left, middle) {
  const { trace } = series;
  const [right, half] = [left + 1.2 * pen.em, 0.4 * pen.em];
  if (["spells", "above", "area", "fan"].includes(trace.style)) {
    return pen.block(left, middle - half, right, middle + half, pen.themed(trace.color));
  }
  const single = ["dots", "rings", "cross"].includes(trace.style);
  const sample = {
    ...series,
    trace: { ...trace, width: Math.max(trace.width, 2) },
    x: single ? [(left + right) / 2] : [left, right],
    y: single ? [middle] : [middle, middle],
  };
  const ruler = { from: left, to: right, pixel: (/** @type {number} */ value) => value };
  drawTrace(pen, sample, ruler, ruler, [0, 1]);
}
