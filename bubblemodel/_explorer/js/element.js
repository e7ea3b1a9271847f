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
 */
export function button(words, onclick) {
  return element("button", { type: "button", onclick }, words);
}
