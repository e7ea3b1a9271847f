// Build the page's elements. Words go in as text, never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties).append(...children);
  return made;
}

/**
 * @param {string} words
 * @param {() => void} onclick
 * @param {object} properties
 */
export function button(words, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, words);
}

/**
 * Set an element's text. Writing the same text again would make a screen reader repeat it.
 * @param {HTMLElement} place
 * @param {string} text
 */
export function write(place, text) {
  if (place.textContent === text) return;
  // A new node would make the browser check each :has() rule of the page, and JupyterLab has many.
  const { firstChild, lastChild } = place;
  if (text && firstChild instanceof Text && firstChild === lastChild) firstChild.data = text;
  else place.textContent = text;
}
