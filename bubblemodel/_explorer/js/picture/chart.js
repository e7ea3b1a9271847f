// A whole picture on one canvas: where its panels go, and which stretch of x each shows.

import { LivePanel } from "./panel.js";
import { Pen } from "./pen.js";
import { extent } from "./series.js";

/** @import { Data, Panel, Picture, Span } from "./types.js" */
/** @typedef {{panel: LivePanel, at: number, height?: number, from?: number}} Cursor `at` is x, `height` y, `from` where a drag began. */

export const NARROW = 48; // em; under this width, labels go over the panels and columns merge
const PLAYED = 750; // days in view during Play, of which the last fifth are still to come

export class Chart {
  /** @type {Span | null} */
  #frame = null;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Picture} picture
   */
  constructor(canvas, picture) {
    this.canvas = canvas;
    this.picture = picture;
    this.panels = picture.panels.map((panel) => new LivePanel(panel));
    /** Whether the panels are a stack over one axis of days. */
    this.daily = picture.close_up > 0;
    /** @type {Cursor | null} */
    this.cursor = null;
    /** @type {number | null} During Play, nothing after this day shows or moves an axis. */
    this.today = null;
    /** @type {number | null} A day to flag. */
    this.flag = null;
  }

  /**
   * Change the panels, and keep the zoom. They are empty until the next `load`.
   * @param {Panel[]} panels
   */
  arrange(panels) {
    if (panels.length === this.panels.length && panels.every((p, i) => p === this.panels[i].panel))
      return;
    const { window } = this.panels[0];
    this.panels = panels.map((panel) => new LivePanel(panel));
    this.cursor = null;
    this.zoom(window);
  }

  /**
   * @param {Data} data
   * @param {Data | null} pinned
   */
  load(data, pinned) {
    for (const [i, panel] of this.panels.entries()) panel.load(data, pinned, i === 0);
  }

  /** Days to show for now, in place of the reader's zoom. */
  get frame() {
    return this.#frame;
  }

  set frame(span) {
    if (span !== this.#frame) for (const { up } of this.panels) up.forget();
    this.#frame = span;
  }

  /** The last day of the run on show. */
  get lastDay() {
    const daily = this.panels[0].series.filter(({ x }) => !x);
    return extent(daily, "x")[1];
  }

  /**
   * Show a stretch of x in one panel, or in all of a stack. Null shows everything.
   * @param {Span | null} span
   */
  zoom(span, panel = this.panels[0]) {
    for (const each of this.daily || !span ? this.panels : [panel]) {
      each.window = span;
      each.across.forget();
      each.up.forget();
    }
  }

  /**
   * Return the panel that is nearest to a point.
   * @param {number} x
   * @param {number} y
   */
  panelAt(x, y) {
    const distance = (/** @type {LivePanel} */ { across, up }) =>
      Math.max(across.from - x, x - across.to, 0) + Math.max(up.to - y, y - up.from, 0);
    return this.panels.reduce((best, panel) => (distance(panel) < distance(best) ? panel : best));
  }

  /** @param {LivePanel} panel */
  #setX({ across, window, series, pinned }) {
    if (this.frame) return across.set(this.frame);
    if (window) return across.set(window);
    if (!this.daily)
      return across.fit(
        extent(
          [...series, ...pinned].filter((s) => s.x),
          "x",
        ),
      );
    if (this.today === null) return across.set([0, Math.max(this.lastDay, 1)]);
    const first = Math.max(this.today - 0.8 * PLAYED, 0);
    across.set([first, first + PLAYED]);
  }

  /** Draw everything, and return what the cursor reads, in words. Null if there is no room. */
  draw() {
    const pen = new Pen(this.canvas);
    const { em } = pen;
    if (pen.width < 10 * em) return null;
    const narrow = pen.width < NARROW * em;
    const beside = this.daily && !narrow;
    const columns = narrow ? 1 : this.picture.columns;
    const width = pen.width / columns;
    const keyRoom = this.panels[0].pinned.length ? 22 : 15.5;
    const gutter = (beside ? keyRoom : 3.6) * em;
    const foot = 2.9 * em;

    for (const panel of this.panels) {
      this.#setX(panel);
      const [first, last] = panel.across.limits;
      panel.close = !this.daily || last - first <= this.picture.close_up + 1e-6;
    }

    // Each row takes the room that its words need, and a share of what is left.
    const rows = [];
    for (let i = 0; i < this.panels.length; i += columns) {
      const panels = this.panels.slice(i, i + columns);
      const title = panels.some(({ panel }) => panel.title) ? 1.4 * em : 0;
      const keys = panels.flatMap((panel) => panel.placeKeys(pen, width).map(({ y }) => y));
      const head = beside ? 0.6 * em : title + Math.max(...keys) + 1.15 * em;
      const labelled = !this.daily || i === this.panels.length - 1;
      rows.push({ panels, title, head, labelled, share: panels[0].panel.height });
    }
    const taken = rows.reduce((sum, row) => sum + row.head + (row.labelled ? foot : 0), 0);
    const unit = (pen.height - taken) / rows.reduce((sum, row) => sum + row.share, 0);

    const readings = [];
    let y = 0;
    for (const { panels, title, head, labelled, share } of rows) {
      const [top, bottom] = [y + head, y + head + share * unit];
      for (const [column, panel] of panels.entries()) {
        const left = column * width;
        const box = { left: left + gutter, top, right: left + width - 0.8 * em, bottom };
        panel.draw(pen, box, this.today ?? Infinity);
        this.#drawMarks(pen, panel);

        const at = this.#readAt(panel);
        const reading = at === null ? "" : panel.across.text(at, Number.isInteger(at) ? 6 : 3);
        const height = at === null || this.daily ? undefined : this.cursor?.height;
        pen.write(panel.panel.title, left, y + 0.7 * em, "left", pen.themed("#666666"));
        const room = beside ? 0 : width;
        readings.push(
          ...panel.drawKeys(pen, [left, beside ? top : y + title + 0.2 * em], room, at, height),
        );
        if (labelled) panel.drawXAxis(pen, reading);
        if (labelled && reading) readings.unshift(`${panel.panel.x.label} ${reading}`);
      }
      y = bottom + (labelled ? foot : 0);
    }
    return readings.join(", ");
  }

  /**
   * Return the x at which a panel is read: the cursor's, or today during Play.
   * @param {LivePanel} panel
   */
  #readAt(panel) {
    const { cursor, today } = this;
    if (!cursor) return today;
    if (this.daily) return Math.min(Math.round(cursor.at), today ?? Infinity);
    if (cursor.panel !== panel) return null;
    const counted = panel.series.find(({ trace }) => trace.reads)?.x;
    return counted && Array.from(counted).every(Number.isInteger)
      ? Math.round(cursor.at)
      : cursor.at;
  }

  /**
   * Shade the stretch that is being dragged over, and flag a day.
   * @param {Pen} pen
   * @param {LivePanel} panel
   */
  #drawMarks(pen, panel) {
    const { cursor, flag } = this;
    const { across, up } = panel;
    if (cursor?.from !== undefined && (this.daily || cursor.panel === panel)) {
      pen.block(across.pixel(cursor.from), up.to, across.pixel(cursor.at), up.from, "#88888840");
    }
    if (flag !== null && across.limits[0] <= flag && flag <= across.limits[1]) {
      pen.block(across.pixel(flag) - 1, up.to, across.pixel(flag) + 1, up.from, pen.ink);
    }
  }
}
