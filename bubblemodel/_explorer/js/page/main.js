// The explorer's own page, which adds an address, a tour and downloads.

import { element } from "../element.js";
import { Explorer } from "../explorer.js";
import { loadModel } from "../model/model.js";
import { rounded } from "../numbers.js";
import { readAddress } from "./address.js";
import { byId, say } from "./dom.js";
import { History } from "./history.js";
import { wireLooks } from "./looks.js";
import { csv, python } from "./takeaway.js";
import { showOnly, wireTour } from "./tour.js";

/** @import { Settings } from "../settings.js" */
/** @import { Params } from "../state.js" */
/** @import { Stop } from "./tour.js" */

const GLIDE = 1500; // milliseconds that the tour takes to move a slider

/** @type {Settings & {columns: string[], tour: Stop[]}} As page.py wrote them. */
const settings = JSON.parse(byId("settings").textContent ?? "");
const embedded = new URLSearchParams(location.search).has("embedded");
const model = loadModel(/** @type {any} */ (window).rules);
const explorer = new Explorer(byId("explorer"), settings, model);
const addresses = new History(explorer, embedded);
const { player } = explorer.live;
let gliding = 0;

/** Put the page's own parts in their places among the explorer's. */
function furnish() {
  const { content } = byId("parts", HTMLTemplateElement);
  const [cards, buttons, copied, source] = document.importNode(content, true).children;
  explorer.side.prepend(cards);
  explorer.controls.buttons.append(...buttons.children);
  explorer.controls.buttons.after(copied);
  explorer.help.append(...source.children);
  if (!settings.variant) return;

  const { name, about, rules } = settings.variant;
  const listed = new Intl.ListFormat("en-GB").format(rules).replace("_", " ");
  const own = listed && ` It has its own rule${rules.length > 1 ? "s" : ""} for ${listed}.`;
  document.title = name;
  say("title", name);
  say("opening", "A variant of a model of bubbles");
  say("about", about + own);
  byId("start").hidden = true;
}

/** @param {string} warning */
function refresh(warning) {
  cancelAnimationFrame(gliding);
  say("bad-link", warning);
  say("copied", "");
  say("code", python(explorer.state, settings));
  byId("alone", HTMLAnchorElement).href = addresses.link;
}

function openAddress() {
  player.stop();
  showOnly("welcome");
  refresh(addresses.open());
}

/**
 * Pin the market on show, and move its sliders to new values as a hand would.
 * @param {Params} target
 */
function glide(target) {
  const pin = { params: explorer.state.params, seed: explorer.state.seed };
  const instant = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const start = performance.now();
  const step = () => {
    const done = (performance.now() - start) / GLIDE;
    if (instant || done >= 1) return explorer.change({ pin, params: target });
    const between = Object.entries(pin.params).map(([name, from]) => {
      const to = target[name];
      return [name, from === to ? to : rounded(from + done * (to - from), 3)];
    });
    explorer.change({ pin, params: Object.fromEntries(between) });
    gliding = requestAnimationFrame(step);
  };
  step();
}

async function copyLink() {
  const local = ["", "localhost", "127.0.0.1"].includes(location.hostname);
  const reach = local ? " It works on this computer only: to share it, put the page online." : "";
  try {
    await navigator.clipboard.writeText(addresses.link);
    say("copied", `Link copied.${reach}`);
  } catch {
    say("copied", `Copy this: ${addresses.link}${reach}`); // there is no clipboard over plain http
  }
}

function saveCsv() {
  const { run, state } = explorer;
  if (!run) return;
  const href = URL.createObjectURL(new Blob([csv(run, settings.columns)], { type: "text/csv" }));
  element("a", { href, download: `market-seed-${state.seed}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

furnish();
explorer.onchange = () => {
  refresh("");
  addresses.follow();
};
wireTour(settings.tour, {
  pose({ before, pause }) {
    player.stop();
    explorer.change(readAddress(before, settings));
    if (pause) player.play(pause - 120, pause);
  },
  reveal({ before, after, pause }) {
    if (after === undefined) {
      explorer.change(readAddress(before, settings)); // the reader may have wandered off
      return player.play(pause);
    }
    player.stop();
    glide(readAddress(after, settings).params);
  },
  clear: () => explorer.reset(),
});
byId("copy").onclick = copyLink;
byId("csv").onclick = () => explorer.attempt(saveCsv);
addEventListener("hashchange", openAddress);
openAddress();
if (embedded) explorer.start = explorer.state;
wireLooks(embedded, (all) => explorer.showAllPanels(all));
