// How the page looks. It suits the reader's screen, so it is no part of a link.

import { byId } from "./dom.js";

/**
 * Wire a button that turns a class of the page on and off. A media query does so too.
 * @param {string} name Of the button and of the class.
 * @param {string} query
 * @param {(on: boolean) => void} [then]
 */
function wireSwitch(name, query, then) {
  const { classList } = document.documentElement;
  const media = matchMedia(query);
  const set = (/** @type {boolean} */ on) => {
    if (on === classList.contains(name)) return;
    byId(name).ariaPressed = `${classList.toggle(name, on)}`;
    then?.(on);
  };
  media.onchange = () => set(media.matches);
  byId(name).onclick = () => set(!classList.contains(name));
  set(media.matches);
}

/**
 * @param {boolean} embedded
 * @param {(all: boolean) => void} choosePanels
 */
export function wireLooks(embedded, choosePanels) {
  document.documentElement.classList.toggle("embedded", embedded);
  byId("alone").hidden = !embedded;
  if (!embedded) wireSwitch("dark", "(prefers-color-scheme: dark)"); // the course's pages are light
  wireSwitch("simple", "(max-width: 759px), (max-height: 480px)", (on) => choosePanels(!on));
}
