// Keep the address bar and the explorer in step, so that Back undoes a change.

import { Mistake, quoted } from "../numbers.js";
import { readAddress, splitQuery, writeAddress } from "./address.js";

/** @import { Explorer } from "../explorer.js" */

const SETTLE = 300; // milliseconds before the address follows: browsers limit how often it may

export class History {
  #settling = 0;
  #held = false;

  /**
   * @param {Explorer} explorer
   * @param {boolean} embedded If so, Back belongs to the page around this one.
   */
  constructor(explorer, embedded) {
    this.explorer = explorer;
    this.embedded = embedded;
    addEventListener("pointerdown", () => (this.#held = true));
    for (const end of ["pointerup", "pointercancel", "keydown", "change"]) {
      addEventListener(end, () => (this.#held = false), { capture: true });
    }
  }

  /** The address of the state on show, for others to open. */
  get link() {
    return location.href.replace(/[?#].*/, "") + this.#fragment;
  }

  get #fragment() {
    return `#${writeAddress(this.explorer.state, this.explorer.settings)}`;
  }

  /** Show what the address says, and return any warning. A bad one is left to be mended. */
  open() {
    const { explorer } = this;
    const query = splitQuery(location.search).address;
    const fragment = location.hash.slice(1);
    const address = fragment || query;
    clearTimeout(this.#settling);
    try {
      explorer.show(address ? readAddress(address, explorer.settings) : explorer.start);
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      explorer.show(explorer.start);
      return `This link can’t be opened, so here is the page’s first market. ${error.message}`;
    }
    if (!fragment || !query) return "";
    return `This link’s ${quoted(`?${query}`)} is not used; put all its settings after the #.`;
  }

  /** Record the state once the hand is done, so that a whole drag is one step back. */
  follow() {
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => (this.#held ? this.follow() : this.#record()), SETTLE);
  }

  #record() {
    if (this.#fragment === location.hash) return;
    const address = new URL(location.href);
    address.search = splitQuery(location.search).foreign;
    address.hash = this.#fragment;
    history[this.embedded ? "replaceState" : "pushState"](null, "", address);
  }
}
