// The explorer's page. It has one state, which the address, the controls and the tour all set.

import { element } from "../element.js";
import { Mistake, readAddress, writeAddress } from "./address.js";
import { wireControls } from "./controls.js";
import { byId, say } from "./dom.js";
import { wireLooks } from "./looks.js";
import { choosePanels, showMarket, simulated, view } from "./market.js";
import { settings } from "./settings.js";
import { csv, python } from "./takeaway.js";
import { showOnly, wireTour } from "./tour.js";

/** @import { State } from "./address.js" */

const GLIDE = 1500; // milliseconds that the tour takes to move a slider
const SETTLE = 300; // milliseconds before the address follows: browsers limit how often it may

let state = readAddress("", settings);
let [gliding, settling] = [0, 0];
const showControls = wireControls(() => state, change);

/** @param {State} next */
function show(next) {
  cancelAnimationFrame(gliding);
  clearTimeout(settling);
  state = next;
  showControls(state);
  say("bad-link", "");
  say("copied", "");
  say("code", python(state, settings));
  byId("alone", HTMLAnchorElement).href = link();
  showMarket(state);
}

/** @param {Partial<State>} changes */
function change(changes) {
  show({ ...state, ...changes });
  settling = setTimeout(() => history.replaceState(null, "", fragment()), SETTLE);
}

function fragment() {
  return `#${writeAddress(state, settings)}`;
}

function link() {
  return location.href.replace(/[?#].*/, "") + fragment();
}

/** Open the address. A bad one is left as it is, so that it can be mended. */
function openAddress() {
  view.live.player.stop();
  showOnly("welcome");
  try {
    show(readAddress(location.hash, settings));
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    show(readAddress("", settings));
    say("bad-link", `This link can’t be opened, so here is the default market. ${error.message}`);
  }
}

/**
 * Pin the market on show, and move its sliders to new values as a hand would.
 * @param {Record<string, number>} target
 */
function glide(target) {
  const pin = { params: state.params, seed: state.seed };
  const instant = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const start = performance.now();
  const step = () => {
    const done = (performance.now() - start) / GLIDE;
    if (instant || done >= 1) return change({ pin, params: target });
    const between = Object.entries(pin.params).map(([name, from]) => {
      const to = target[name];
      return [name, from === to ? to : Number((from + done * (to - from)).toPrecision(3))];
    });
    change({ pin, params: Object.fromEntries(between) });
    gliding = requestAnimationFrame(step);
  };
  step();
}

wireTour(settings.tour, {
  pose({ before, pause }) {
    view.live.player.stop();
    change(readAddress(before, settings));
    if (pause) view.live.player.play(pause - 120, pause);
  },
  reveal({ after, pause }) {
    if (after === undefined) return view.live.player.play(pause);
    view.live.player.stop();
    glide(readAddress(after, settings).params);
  },
  clear() {
    view.live.player.stop();
    change(readAddress("", settings));
  },
});

byId("picture").addEventListener("zoom", () => {
  const [first, last] = view.live.window ?? [0, state.days];
  const from = Math.min(Math.max(first, 0), state.days - 1);
  change({ window: [from, Math.min(Math.max(last, from + 1), state.days)] });
});

byId("copy").onclick = async () => {
  const local = ["", "localhost", "127.0.0.1"].includes(location.hostname);
  const reach = local ? " It works on this computer only: to share it, put the page online." : "";
  try {
    await navigator.clipboard.writeText(link());
    say("copied", `Link copied.${reach}`);
  } catch {
    say("copied", `Copy this: ${link()}${reach}`); // there is no clipboard over plain http
  }
};

byId("csv").onclick = () => {
  const text = csv(simulated(state, state.days).run, settings.columns);
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", { href, download: `market-seed-${state.seed}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};

addEventListener("hashchange", openAddress);
openAddress();
wireLooks((all) => {
  const { day } = view.live.player;
  choosePanels(all);
  showMarket(state);
  view.live.player.seek(day);
});
