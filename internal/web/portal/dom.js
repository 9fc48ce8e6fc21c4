// Builds elements. Text only ever enters the page as text nodes, never as markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  setAttributes(element, attributes);
  element.append(...children);
  return element;
}

/** @param {Element} element @param {Attributes} attributes */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Attributes} attributes @param {...(Node | string)} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag @param {Attributes} attributes @param {...(Node | string)} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} id
 * @returns {T}
 */
export function byId(id) {
  return /** @type {T} */ (/** @type {Element} */ (document.getElementById(id)));
}

/** Marks one button of a group as chosen. @param {Element} group @param {Element | null} chosen */
export function press(group, chosen) {
  for (const button of group.children) button.setAttribute('aria-pressed', String(button === chosen));
}

/** A select is typed as an input too, which has all that is read of it. @param {HTMLFormElement} form @param {string} name */
export const fieldOf = (form, name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/** Fills a select, and keeps its choice if that is still offered. @param {HTMLInputElement} select @param {string[][]} options values and labels @param {string} usual */
export function offer(select, options, usual) {
  const before = select.value;
  select.replaceChildren();
  for (const [value, label] of options) select.append(html('option', {value}, label));
  select.value = options.some(([value]) => value === before) ? before : usual;
}

/** Gives the date too, unless it is today's. @param {string} instant */
export function timeOf(instant) {
  const time = new Date(instant);
  return time.toDateString() === new Date().toDateString() ? time.toLocaleTimeString('en-GB') : time.toLocaleString('en-GB');
}

const numbers = new Intl.NumberFormat('en-GB', {maximumFractionDigits: 2});

/** @param {number} value */
export const amount = value => numbers.format(value);

/** @param {number} n @param {string} noun */
export const countOf = (n, noun) => `${amount(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @param {unknown} error */
export const messageOf = error => error instanceof Error ? error.message : String(error);
