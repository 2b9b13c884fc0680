// DOM helpers. They insert strings as text, never as HTML.

/** @template {Element} T @param {string} selector @param {new () => T} kind @returns {T} */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @type {(selector: string) => HTMLButtonElement} */
export const button = (selector) => find(selector, HTMLButtonElement);
/** @type {(selector: string) => HTMLInputElement} */
export const input = (selector) => find(selector, HTMLInputElement);

/** @type {(selector: string, text: string) => void} */
export function setText(selector, text) {
  const element = find(selector, Element);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** A line drawing on a grid of 20 by 20. @param {string} outline */
export function icon(outline) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("viewBox", "0 0 20 20");
  path.setAttribute("d", outline);
  svg.append(path);
  return svg;
}

/** @type {(label: string, outline: string, onclick: () => void) => HTMLButtonElement} */
export const iconButton = (label, outline, onclick) =>
  make("button", { className: "icon", ariaLabel: label, title: label, onclick }, icon(outline));
