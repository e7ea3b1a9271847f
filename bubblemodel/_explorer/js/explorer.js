// The explorer, wherever it is shown: controls, picture and words, around one state.

import { Controls } from "./controls/controls.js";
import { help } from "./controls/help.js";
import { element, write } from "./element.js";
import { Futures } from "./futures.js";
import { Game } from "./game.js";
import { marketData, simulator } from "./market.js";
import { Beyond } from "./model/values.js";
import { LivePicture } from "./picture/live.js";
import { presetOf } from "./settings.js";
import { changed, same } from "./state.js";
import { aboutThePin, breakdown, portrait, story } from "./words.js";

/** @import { Model, Run } from "./model/model.js" */
/** @import { Data, Span } from "./picture/types.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Changes, Market, State } from "./state.js" */

/**
 * @typedef {{run?: Run, data?: Data}} Frame What Python computed, because the browser could not.
 * @typedef {{state: State, frame: Frame, pinned: Frame | null}} Frames
 */

export class Explorer {
  /** @type {(changes: Changes) => void} Told of what the reader changes. */
  onchange = () => {};
  /** @type {(cause: string) => void} Told if a rule does what only Python can. */
  onbeyond = () => {};
  /** @type {Frames | null} */
  #fromPython = null;
  #allPanels = true;
  #simulate;
  #simulatePin;

  /**
   * @param {HTMLElement} host An empty element to fill.
   * @param {Settings} settings
   * @param {Model | null} model Null if the rules could not be translated.
   * @param {string} prefix For the ids of its elements.
   */
  constructor(host, settings, model, prefix = "") {
    this.host = host;
    this.settings = settings;
    /** Where Reset leads. */
    this.start = settings.start;
    this.state = settings.start;
    /** Whether the picture needs nothing from Python. */
    this.standsAlone = model !== null && settings.view === "market";
    this.#simulate = model && simulator(model);
    this.#simulatePin = model && simulator(model);

    const [price, ...others] = settings.picture.panels;
    /** A tall price panel, opinion and herding: for a small screen, the futures and the game. */
    this.mainPanels = [
      { ...price, height: 3, traces: [settings.fan, ...price.traces] },
      ...others.slice(0, 2),
    ];
    this.live = new LivePicture(element("div"), settings.picture);
    this.live.host.addEventListener("zoom", () => this.#zoomed());
    if (model && this.standsAlone) {
      this.futures = new Futures(this, model);
      this.game = new Game(this, model);
      const { futures, game } = this;
      this.live.addControls(futures.toggle, futures.slider, game.opener, game.controls);
    }

    this.warning = element("b", { className: "bm-warning", role: "status" });
    this.story = element("span", { className: "bm-story" });
    this.aside = element("p", { className: "bm-aside", role: "status" });
    const status = element("p", { className: "bm-status" }, this.warning, " ", this.story);
    const words = element("div", { className: "bm-words", tabIndex: 0 }, this.aside, status);

    this.controls = new Controls(this, prefix);
    this.help = help(settings.view, this.standsAlone);
    this.side = element("div", { className: "bm-side" }, this.controls.element, this.help);
    host.classList.add("bm-explorer");
    host.append(this.live.host, words, this.side);
  }

  /** The run on show, which only an explorer that stands alone has. */
  get run() {
    return this.#simulate?.(this.state, this.state.days);
  }

  /** @param {State} state */
  show(state) {
    this.state = state;
    this.controls.show(state);
    if (this.standsAlone) this.redraw();
  }

  /**
   * Make a change of the reader's.
   * @param {Changes} changes
   */
  change(changes) {
    this.show(changed(this.state, changes));
    this.onchange(changes);
  }

  reset() {
    this.live.player.stop();
    this.live.zoom(null);
    this.change(this.start);
  }

  /** @param {Frames} frames */
  showFromPython(frames) {
    this.#fromPython = frames;
    this.redraw();
  }

  /** @param {boolean} all Whether to draw every panel, or only those that a small screen holds. */
  showAllPanels(all) {
    this.#allPanels = all;
    this.redraw();
  }

  /** Draw the state, in place of any game. */
  redraw() {
    this.game?.end();
    const frames = this.standsAlone
      ? { state: this.state, frame: {}, pinned: {} }
      : this.#fromPython;
    if (frames) this.attempt(() => this.#draw(frames));
  }

  /**
   * Do work that runs a variant's rules. If one raises, say so over a faded picture.
   * @param {() => void} work
   */
  attempt(work) {
    try {
      work();
      this.host.classList.remove("bm-failed");
    } catch (error) {
      this.host.classList.add("bm-failed");
      this.tell("");
      this.warn(error instanceof Error ? error.message : String(error));
      write(this.story, "");
      if (error instanceof Error && error.cause instanceof Beyond) this.onbeyond(error.message);
    }
  }

  /** @param {string} words */
  warn(words) {
    write(this.warning, words);
  }

  /**
   * Say something about the futures or the game, in place of the run's story.
   * @param {string} words
   */
  tell(words) {
    write(this.aside, words);
  }

  destroy() {
    this.live.destroy();
    this.host.replaceChildren();
  }

  /** @param {Frames} frames */
  #draw({ state, frame, pinned }) {
    const { settings, live } = this;
    const { params, days, pin } = state;
    /** @type {(market: Market, given: Frame, simulate: ReturnType<typeof simulator> | null) => Run} */
    const runOf = (market, given, simulate) =>
      /** @type {Run} */ (given.run ?? simulate?.(market, days));

    let behind = null;
    if (pin && pinned) {
      behind = pinned.data ?? marketData(runOf(pin, pinned, this.#simulatePin), pin.params);
    }
    if (settings.view === "phase") {
      live.show(frame.data ?? {}, behind);
      this.warn("");
      write(this.story, `${portrait(frame.data ?? {}, params)} ${aboutThePin(state, settings)}`);
      return;
    }

    const run = runOf(state, frame, this.#simulate);
    if (live.chart.daily && !same(live.window, this.state.window)) live.zoom(this.state.window);
    const all = this.#allPanels && !(this.futures && state.futures !== null);
    live.chart.arrange(all ? settings.picture.panels : this.mainPanels);
    const fan = this.futures?.show(run, state.futures);
    live.show(frame.data ?? { ...marketData(run, params), ...fan?.data }, behind);
    this.tell(fan?.words ?? "");
    this.warn(breakdown(run, settings));
    const lesson = presetOf(settings, params)?.lesson;
    const sentences = [story(run, params), lesson, aboutThePin(state, settings)];
    write(this.story, sentences.filter(Boolean).join(" "));
  }

  #zoomed() {
    const { live, state } = this;
    if (!live.chart.daily) return;
    if (!live.window) return this.change({ window: null, futures: null });
    const first = Math.min(Math.max(live.window[0], 0), state.days - 1);
    const last = Math.min(Math.max(live.window[1], first + 1), state.days);
    /** @type {Span | null} */
    const window = last - first < state.days ? [first, last] : null;
    this.change({ window });
  }
}
