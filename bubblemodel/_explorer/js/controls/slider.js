// A slider that a finger can scroll the page from, without moving it.

import { element } from "../element.js";

const SIDEWAYS = 6; // pixels that a finger must go along the slider before it drags

/**
 * @param {object} properties
 * @param {(position: number) => void} move
 */
export function slider(properties, move) {
  const range = element("input", { type: "range", ...properties });
  /**
   * A browser moves the handle as soon as a finger lands. So until the finger has lifted or gone
   * sideways, the handle is put back, and the place that it wanted is kept here.
   * @type {{x: number, y: number, from: number, to: number} | null}
   */
  let landed = null;

  function release() {
    const finger = landed;
    landed = null;
    if (!finger || finger.to === finger.from) return;
    range.valueAsNumber = finger.to;
    move(finger.to);
  }

  range.addEventListener("pointerdown", ({ pointerType, clientX, clientY }) => {
    const from = range.valueAsNumber;
    landed = pointerType === "touch" ? { x: clientX, y: clientY, from, to: from } : null;
  });
  range.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!landed) return;
    const along = Math.abs(clientX - landed.x);
    if (along > SIDEWAYS && along > Math.abs(clientY - landed.y)) release();
  });
  range.addEventListener("pointerup", release);
  // A scroll cancels the pointer, but its touch goes on.
  for (const end of ["touchend", "touchcancel"]) range.addEventListener(end, () => (landed = null));
  range.addEventListener("input", () => {
    if (!landed) return move(range.valueAsNumber);
    landed.to = range.valueAsNumber;
    range.valueAsNumber = landed.from;
  });
  return range;
}
