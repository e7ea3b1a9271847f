// The guided tour: each stop asks for a prediction, and only then shows what the market does.

import { button } from "../element.js";
import { byId, say } from "./dom.js";

/**
 * @typedef {object} Stop One entry of tour.toml.
 * @property {string} title
 * @property {string} before
 * @property {string} [after]
 * @property {number} [pause]
 * @property {string} question
 * @property {string[]} answers
 * @property {number} right
 * @property {string} why
 * @property {string} evidence
 *
 * @typedef {object} Stage What the tour asks of the page.
 * @property {(stop: Stop) => void} pose Show the market that the question is about.
 * @property {(stop: Stop) => void} reveal Show the answer.
 * @property {() => void} clear Hand the market back to the reader.
 */

/**
 * @param {Stop[]} stops
 * @param {Stage} stage
 */
export function wireTour(stops, stage) {
  let at = 0;

  /** @param {number} index */
  function ask(index) {
    at = index;
    const stop = stops[at];
    say("stop", `${at + 1} of ${stops.length}: ${stop.title}`);
    say("question", stop.question);
    byId("answers").replaceChildren(
      ...stop.answers.map((text, i) => button(text, () => answer(i))),
    );
    showOnly("tour", "question", "answers");
    stage.pose(stop);
    attend("stop");
  }

  /** @param {number} chosen */
  function answer(chosen) {
    const stop = stops[at];
    const right = stop.answers[stop.right];
    const yours = stop.answers[chosen].toLowerCase();
    say("verdict", chosen === stop.right ? `Yes. ${right}.` : `You said “${yours}”. ${right}.`);
    say("why", stop.why);
    say("evidence", stop.evidence);
    say("next", at + 1 < stops.length ? "Next question" : "Now try your own");
    showOnly("tour", "reveal");
    stage.reveal(stop);
    attend("reveal");
  }

  function leave() {
    showOnly("welcome");
    stage.clear();
    byId("start").focus();
  }

  byId("start").onclick = () => ask(0);
  byId("next").onclick = () => (at + 1 < stops.length ? ask(at + 1) : leave());
  byId("leave").onclick = leave;
}

/**
 * Move the focus within the tour, and bring the whole card into view.
 * @param {string} id
 */
function attend(id) {
  byId(id).focus({ preventScroll: true });
  byId("tour").scrollIntoView();
}

/** @param {...string} shown */
export function showOnly(...shown) {
  for (const id of ["welcome", "tour", "question", "answers", "reveal"]) {
    byId(id).hidden = !shown.includes(id);
  }
}
