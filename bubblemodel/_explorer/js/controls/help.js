// The answer to "What am I looking at?"

import { element } from "../element.js";

// Words between stars are set in bold.
const PANELS = `*Opinion s* runs from −1, when every noise trader is out, to 1, when all are in.
  The *neutral price* is the price with opinion at 0. We count a *bubble* when the price passes 1.5
  times that, and a *slump* when it falls to two thirds of it. *Herding κ* wanders from day to day,
  and its slider sets the mean. *Momentum H* averages recent returns, and traders follow it too.`;
const SEEDS = `A *seed* is one history of luck, the same whatever the sliders say. Seed 6 is
  picked for its clear bubbles.`;
const BUTTONS = `*Pin* keeps a run in grey, so that every difference from it is your doing. *Reset*
  goes back to the start. Point at the picture to read it, and drag across it to zoom.`;
const FUTURES = `*Futures* runs the market on from one day 200 times, each with other luck. *Call
  the top* is a game: sell before the crash, in a market that you have not seen.`;

/**
 * @param {string} view
 * @param {boolean} futures Whether this explorer has them.
 */
export function help(view, futures) {
  const texts = [
    view !== "phase" && PANELS,
    view !== "phase" && SEEDS,
    BUTTONS,
    futures && FUTURES,
  ];
  const paragraphs = texts.filter((text) => text !== false).map(paragraph);
  return element("details", {}, element("summary", {}, "What am I looking at?"), ...paragraphs);
}

/** @param {string} text */
function paragraph(text) {
  const parts = text.split("*").map((part, i) => (i % 2 ? element("b", {}, part) : part));
  return element("p", {}, ...parts);
}
