// The explorer as a Jupyter widget. Its other side is widget.py.

import { element, write } from "../element.js";
import { Explorer } from "../explorer.js";
import { loadModel } from "../model/model.js";
import { same } from "../state.js";
import { unpackFrame } from "./frames.js";
import { Kernel } from "./kernel.js";

/**
 * @typedef {object} Widget The part of anywidget's model that is used here.
 * @property {(name: string) => any} get
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 * @property {(message: object, callbacks?: undefined, buffers?: ArrayBuffer[]) => void} send
 */

const PATIENCE = 1000; // milliseconds without an answer, after which the reader is told
const STILL_AFTER = 600; // milliseconds at rest, after which the notebook's picture is renewed
const STILL_WIDTH = 1000; // pixels, at most
const SILENT = "If no cell is running, the kernel has stopped or restarted: run this cell again.";
const FROZEN = `The picture is waiting for Python. ${SILENT}`;
const BEHIND = `Python has yet to hear of these settings. ${SILENT}`;

/** @param {string} rules A JavaScript expression, from translate.py. */
async function modelOf(rules) {
  if (!rules) return null;
  const source = new Blob([`export default ${rules}`], { type: "text/javascript" });
  const address = URL.createObjectURL(source);
  try {
    return loadModel((await import(address)).default);
  } finally {
    URL.revokeObjectURL(address);
  }
}

/**
 * Return the picture as PNG, or nothing if the canvas is out of sight or shows something else.
 * @param {Explorer} explorer
 * @returns {Promise<ArrayBuffer[]>}
 */
async function snapshot({ live, game, host }) {
  const { canvas } = live.chart;
  if (!live.upToDate || live.player.day !== null || game?.on) return [];
  const width = Math.min(canvas.width, STILL_WIDTH);
  const copy = new OffscreenCanvas(width, (canvas.height * width) / canvas.width);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (copy.getContext("2d"));
  context.fillStyle = getComputedStyle(host).backgroundColor;
  context.fillRect(0, 0, copy.width, copy.height);
  context.imageSmoothingQuality = "high";
  context.drawImage(canvas, 0, 0, copy.width, copy.height);
  return [await (await copy.convertToBlob()).arrayBuffer()];
}

/**
 * Leave to JupyterLab only those keys that are surely meant for it, such as Ctrl+S. It would take
 * the arrows too, and D D would delete the cell.
 * @param {HTMLElement} frame
 * @param {KeyboardEvent} event
 */
function shareKey(frame, event) {
  const { target } = event;
  if (!(target instanceof Element && frame.contains(target))) return;
  const runsCell = event.key === "Enter" && (event.shiftKey || event.altKey);
  const forTheNotebook = event.ctrlKey || event.metaKey || runsCell;
  target.toggleAttribute("data-lm-suppress-shortcuts", !forTheNotebook);
}

/** @param {{model: Widget, el: HTMLElement}} view */
async function mount({ model: widget, el }) {
  const model = await modelOf(widget.get("rules"));
  const prefix = `bm${Math.random().toString(36).slice(2)}-`;
  const explorer = new Explorer(element("div"), widget.get("settings"), model, prefix);
  const code = element("code");
  const silence = element("p", { className: "bm-silence", role: "status" });
  const notice = element("p", { className: "bm-notice" }, widget.get("notice"));
  const frame = element("div", { className: "bm-notebook" }, explorer.host, silence, code, notice);
  const onKey = (/** @type {KeyboardEvent} */ event) => shareKey(frame, event);
  addEventListener("keydown", onKey, true); // before JupyterLab looks
  el.append(frame);

  /** @type {(message: object, buffers?: ArrayBuffer[]) => void} */
  const send = (message, buffers) => {
    try {
      widget.send(message, undefined, buffers);
    } catch {
      // The kernel is gone. No answer will come, and the reader is told of that.
    }
  };
  const kernel = new Kernel(explorer, send);
  let patience = 0;
  let stillTimer = 0;
  let inStill = widget.get("answer").state;

  function watchForSilence() {
    patience ||= setTimeout(() => {
      write(silence, explorer.standsAlone ? BEHIND : FROZEN);
      frame.classList.toggle("bm-frozen", !explorer.standsAlone);
    }, PATIENCE);
  }

  async function renewStill() {
    if (!widget.get("keeps_still") || same(inStill, explorer.state)) return;
    inStill = explorer.state;
    send({ still: true }, await snapshot(explorer));
  }

  function hear() {
    const answer = widget.get("answer");
    const pinned = widget.get("pinned");
    kernel.hear(answer);
    if (!explorer.standsAlone) {
      const frames = { frame: unpackFrame(answer.frame), pinned: pinned && unpackFrame(pinned) };
      explorer.showFromPython({ state: answer.state, ...frames });
    }
    if (answer.refusal) explorer.warn(`${answer.refusal} The market is unchanged.`);
    write(code, answer.code);

    clearTimeout(patience);
    patience = 0;
    write(silence, "");
    frame.classList.remove("bm-frozen");
    clearTimeout(stillTimer);
    if (kernel.behind) watchForSilence();
    else stillTimer = setTimeout(renewStill, STILL_AFTER);
  }

  explorer.onchange = (changes) => {
    clearTimeout(stillTimer);
    kernel.tell(changes);
    watchForSilence();
  };
  explorer.onbeyond = (beyond) => {
    kernel.flush();
    send({ beyond });
  };
  // The next thing may be a cell that reads `.run`, which must come after the changes.
  for (const end of ["focusout", "pointerup"]) frame.addEventListener(end, () => kernel.flush());
  widget.on("change:answer", hear);
  explorer.show(inStill);
  hear();

  return () => {
    kernel.flush();
    removeEventListener("keydown", onKey, true);
    widget.off("change:answer", hear);
    clearTimeout(patience);
    clearTimeout(stillTimer);
    explorer.destroy();
    frame.remove();
  };
}

/**
 * Show the explorer, and show it anew if Python takes the rules over.
 * @param {{model: Widget, el: HTMLElement}} view
 */
function render(view) {
  let mounted = mount(view);
  const unmount = async () => (await mounted)();
  const remount = () => void (mounted = unmount().then(() => mount(view)));
  view.model.on("change:rules", remount);
  return () => {
    view.model.off("change:rules", remount);
    unmount();
  };
}

export default { render };
