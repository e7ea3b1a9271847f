// Keep an explorer and its kernel in step, without ever making the hand wait.
//
// The browser sends the reader's changes as a request. The kernel takes them up, and answers with
// its whole state, as it also does when Python moves a slider. What is shown is that state, with
// any changes on top that the kernel has yet to answer. So messages may cross, and both sides
// still end up the same.

import { changed, same } from "../state.js";

/** @import { Explorer } from "../explorer.js" */
/** @import { Changes, State } from "../state.js" */

// Milliseconds without a change, after which the kernel is told in any case. It is longer than
// the pauses of a slow drag.
const REST = 300;
// Milliseconds between requests during a drag, if the picture needs no answer. Each costs about
// one frame, in which JupyterLab redraws its signs that the kernel is busy.
const EVERY = 500;

export class Kernel {
  /** @type {Changes | null} */
  #unsent = null;
  /** @type {Changes | null} */
  #unanswered = null;
  #request = "";
  #sentAt = -Infinity;
  #resting = 0;

  /**
   * @param {Explorer} explorer
   * @param {(message: object) => void} send
   */
  constructor(explorer, send) {
    this.explorer = explorer;
    this.send = send;
  }

  /** Whether Python is behind the controls. */
  get behind() {
    return this.#unsent !== null || this.#unanswered !== null;
  }

  /** @param {Changes} changes */
  tell(changes) {
    this.#unsent = changed(this.#unsent ?? {}, changes);
    clearTimeout(this.#resting);
    this.#resting = setTimeout(() => this.flush(), REST);
    this.#flushIfDue();
  }

  /** @param {{state: State, request: string | null}} answer */
  hear({ state, request }) {
    if (request === this.#request) this.#unanswered = null;
    const wanted = changed(changed(state, this.#unanswered ?? {}), this.#unsent ?? {});
    if (!same(wanted, this.explorer.state)) this.explorer.show(wanted);
    this.#flushIfDue();
  }

  flush() {
    const changes = this.#unsent;
    if (!changes) return;
    this.#unsent = null;
    this.#unanswered = changed(this.#unanswered ?? {}, changes);
    this.#request = String(Math.random());
    this.#sentAt = performance.now();
    this.send({ changes, request: this.#request });
  }

  #flushIfDue() {
    const soon = this.explorer.standsAlone && performance.now() - this.#sentAt < EVERY;
    if (!this.#unanswered && !soon) this.flush();
  }
}
