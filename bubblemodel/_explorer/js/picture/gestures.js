// Reading and zooming a chart, by mouse, finger or keyboard.

/** @import { Chart } from "./chart.js" */
/** @import { LivePanel } from "./panel.js" */
/** @import { Span } from "./types.js" */

const LEAST_DRAG = 8; // pixels; anything shorter is a click
const DOUBLE_TAP = 350; // milliseconds

/**
 * @param {Chart} chart
 * @param {() => void} redraw
 * @param {(span: Span | null, panel?: LivePanel) => void} zoom
 * @param {(day: number, opens: boolean) => void} pick a click on a day, or Enter, which `opens`
 */
export function listen(chart, redraw, zoom, pick) {
  const { canvas } = chart;
  let lastTap = -Infinity;

  /** @param {PointerEvent} event */
  function point({ offsetX, offsetY }) {
    const from = chart.cursor?.from;
    const panel = (from !== undefined && chart.cursor?.panel) || chart.panelAt(offsetX, offsetY);
    chart.cursor = {
      panel,
      at: panel.across.value(offsetX),
      height: panel.up.value(offsetY),
      from,
    };
    redraw();
    return chart.cursor;
  }

  function leave() {
    chart.cursor = null;
    redraw();
  }

  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const cursor = point(event);
    cursor.from = cursor.at;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (chart.cursor?.from === undefined) return;
    const { panel, at, height, from } = chart.cursor;
    chart.cursor = { panel, at, height };
    if (Math.abs(panel.across.pixel(at) - panel.across.pixel(from)) >= LEAST_DRAG) {
      zoom([Math.min(at, from), Math.max(at, from)], panel);
      return;
    }
    pick(Math.round(at), false);
    if (event.pointerType === "touch") {
      // Not every phone makes a double click of two taps.
      if (event.timeStamp - lastTap < DOUBLE_TAP) zoom(null);
      lastTap = event.timeStamp;
    }
  });
  canvas.addEventListener("dblclick", () => zoom(null));
  // A finger leaves as it lifts, and its reading should stay.
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || leave());
  canvas.addEventListener("pointercancel", leave);
  canvas.addEventListener("blur", leave);

  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const panel = chart.cursor?.panel ?? chart.panels[0];
    const { across } = panel;
    const [first, last] = across.limits;
    const middle = chart.daily ? (first + last) / 2 : across.value((across.from + across.to) / 2);
    const at = chart.cursor?.at ?? middle;
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const turn = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (way) {
      const far = across.value(across.pixel(at) + (way * (across.to - across.from)) / 50);
      const next = chart.daily && !event.shiftKey ? Math.round(at) + way : far;
      chart.cursor = { panel, at: Math.min(Math.max(next, first), last) };
    } else if (turn && !chart.daily) {
      const other = chart.panels[chart.panels.indexOf(panel) + turn] ?? panel;
      chart.cursor = { panel: other, at: other.across.limits[0] };
    } else if (event.key === "Enter" && !event.shiftKey) {
      pick(Math.round(at), true);
    } else if (event.key === "+" || event.key === "=") {
      zoom([(first + at) / 2, (last + at) / 2], panel);
    } else {
      return;
    }
    redraw();
    event.preventDefault();
    event.stopPropagation();
  });
}
