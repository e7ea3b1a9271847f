// A live picture, put together: the chart, its gestures, and Play with its crowd.

import { Chart, NARROW } from "./chart.js";
import { Crowd } from "./crowd.js";
import { button, element, write } from "../element.js";
import { listen } from "./gestures.js";
import { Player } from "./player.js";

/** @import { LivePanel } from "./panel.js" */
/** @import { Data, Picture, Span } from "./types.js" */

const HINT = "Hover to read, drag to zoom, double-click to go back.";
const KEYS = "The arrow keys read it, plus zooms in and minus goes back.";

export class LivePicture {
  /** @type {Data | null} */
  #data = null;
  #frame = 0;
  /** Whether the canvas shows what it was last asked to. */
  upToDate = false;
  /** Whether a drag across the picture zooms in. */
  zooms = true;
  /** @type {(day: number, opens: boolean) => void} */
  onpick = () => {};
  #crowd = new Crowd();
  #ending = new AbortController();

  /**
   * @param {HTMLElement} host an empty element to fill
   * @param {Picture} picture
   */
  constructor(host, picture) {
    this.host = host;
    const ariaLabel = `${picture.title}. ${KEYS}`;
    const canvas = element("canvas", {
      className: "bm-chart",
      tabIndex: 0,
      role: "img",
      ariaLabel,
    });
    this.chart = new Chart(canvas, picture);
    this.player = new Player(this.chart, () => this.draw());
    this.reading = element("div", { className: "bm-reading", role: "status" });
    this.back = button("Show all", () => this.#zoomed(null), { className: "bm-all" });

    const { toggle, controls } = this.player;
    const hint = element("span", { className: "bm-hint" }, HINT);
    const playing = this.chart.daily ? [toggle, controls] : [];
    host.classList.add("bm-picture");
    host.append(
      element("div", { className: "bm-stage" }, canvas, this.#crowd.element),
      element("div", { className: "bm-bar" }, ...playing, this.back, hint),
      this.reading,
    );

    listen(
      this.chart,
      () => this.draw(),
      (span, panel) => this.#zoomed(span, panel),
      (day, opens) => this.onpick(day, opens),
    );
    host.addEventListener("keydown", (event) => this.#leaveOn(event));
    this.resizing = new ResizeObserver(() => this.#paint());
    this.resizing.observe(canvas);
    canvas.addEventListener("transitionend", () => this.draw()); // the theme: see picture.css
    // JupyterLab styles no cell that is out of sight, so a new theme goes unheard there.
    this.sighting = new IntersectionObserver(([sight]) => sight.isIntersecting && this.draw());
    this.sighting.observe(canvas);
    this.#watchDensity();
  }

  /**
   * @param {Data} data
   * @param {Data | null} pinned one to trace faintly behind it
   */
  show(data, pinned = null) {
    this.#data = data;
    this.chart.load(data, pinned);
    this.draw();
  }

  /** @param {HTMLElement[]} controls more for the bar under the picture */
  addControls(...controls) {
    this.back.before(...controls);
  }

  /** The stretch of x that the first panel is zoomed to, or null. */
  get window() {
    return this.chart.panels[0].window;
  }

  /**
   * @param {Span | null} span null shows everything
   * @param {LivePanel} [panel]
   */
  zoom(span, panel) {
    if (span && this.chart.daily) {
      const first = Math.floor(span[0]);
      span = [first, Math.max(Math.ceil(span[1]), first + 1)];
    } else if (span && span[1] - span[0] < 1e-5) {
      return; // the ticks could no longer be told apart
    }
    this.chart.zoom(span, panel);
    this.draw();
  }

  /**
   * Show everything on minus or Escape, whether the picture or one of its buttons has the focus.
   * @param {KeyboardEvent} event
   */
  #leaveOn(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key !== "-" && event.key !== "Escape") return;
    this.chart.canvas.focus({ preventScroll: true }); // the button may be about to vanish
    this.#zoomed(null);
    event.preventDefault();
    event.stopPropagation();
  }

  /** Paint in the coming frame, once, however often this is called before it. */
  draw() {
    this.upToDate = false;
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#paint();
    });
  }

  #paint() {
    const { chart, host } = this;
    const data = /** @type {Record<string, ArrayLike<number>> | null} */ (this.#data);
    if (!data) return;
    const playing = chart.today !== null;
    const em = parseFloat(getComputedStyle(host).fontSize);
    this.player.update();
    host.classList.toggle("bm-narrow", host.clientWidth < NARROW * em);
    host.classList.toggle("bm-playing", playing);
    const whole = !playing && !chart.frame && chart.panels.every((panel) => !panel.window);
    if (this.back.hidden !== whole) this.back.hidden = whole;
    const reading = chart.draw();
    this.upToDate = reading !== null;
    if (reading === null) return;
    if (chart.today !== null) this.#crowd.draw(data.opinion[chart.today], data.n_noise[0]);
    write(this.reading, chart.cursor ? reading : "");
    host.dispatchEvent(new Event("drawn"));
  }

  destroy() {
    this.player.pause();
    this.resizing.disconnect();
    this.sighting.disconnect();
    this.#ending.abort();
    this.#data = null;
    this.host.replaceChildren();
  }

  /**
   * @param {Span | null} span
   * @param {LivePanel} [panel]
   */
  #zoomed(span, panel) {
    if (span && !this.zooms) return;
    if (!span) this.player.stop();
    this.zoom(span, panel);
    this.host.dispatchEvent(new Event("zoom"));
  }

  /** Draw again when the window moves to a screen of another density. */
  #watchDensity() {
    const changed = () => {
      this.draw();
      this.#watchDensity();
    };
    const options = { once: true, signal: this.#ending.signal };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener(
      "change",
      changed,
      options,
    );
  }
}
