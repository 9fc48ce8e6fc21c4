// A list of buttons that changes under the user without taking their focus or their target.

import {html} from './dom.js';

/** Rows keep still this long after the pointer moves over them, so that one can be hit. */
const holdMS = 900;
const gatherMS = 60;

/**
 * Plain data, so that a row is drawn again only if it differs. Rows may share an `id`, but not a `key`.
 * @typedef {{id: string, key?: string, state: string, hint: string}} Row
 */

/** @template {Row} R */
export class RowList {
  /** @type {Map<string, {element: HTMLLIElement, button: HTMLButtonElement, drawn: string}>} */
  #shown = new Map();
  /** @type {() => R[]} */
  #rows = () => [];
  #chosen = '';
  #heldUntil = 0;
  #timer = 0;
  #list;
  #draw;
  #onChoose;

  /** @param {HTMLElement} list @param {(row: R) => Node[]} draw @param {(row: R) => void} onChoose */
  constructor(list, draw, onChoose) {
    this.#list = list;
    this.#draw = draw;
    this.#onChoose = onChoose;
    list.onpointermove = () => { this.#heldUntil = performance.now() + holdMS; };
    list.onpointerleave = () => { this.#heldUntil = 0; };
  }

  /** The rows are asked for only when it is time to draw, however often this is called. @param {() => R[]} rows */
  show(rows) {
    this.#rows = rows;
    this.#timer ||= setTimeout(() => this.#render(), gatherMS);
  }

  /** @param {string} id */
  mark(id) {
    this.#chosen = id;
    for (const {element, button} of this.#shown.values()) button.setAttribute('aria-current', String(element.dataset.id === id));
  }

  #render() {
    this.#timer = 0;
    if (performance.now() < this.#heldUntil) return this.show(this.#rows);
    const before = this.#shown, focused = document.activeElement;
    const place = [...before.values()].findIndex(({button}) => button === focused);
    this.#shown = new Map(this.#rows().map(row => [row.key ?? row.id, this.#drawn(row, before.get(row.key ?? row.id))]));
    for (const [key, {element}] of before) if (!this.#shown.has(key)) element.remove();
    let next = this.#list.firstElementChild;
    for (const {element} of this.#shown.values()) {
      if (element === next) next = next.nextElementSibling;
      else this.#list.insertBefore(element, next);
    }
    this.mark(this.#chosen);
    if (place < 0 || document.activeElement === focused) return;
    // The focus of a row that has gone passes to the one in its place.
    const buttons = [...this.#shown.values()].map(({button}) => button);
    (buttons.find(button => button === focused) ?? buttons[place] ?? buttons.at(-1))?.focus({preventScroll: true});
  }

  /** @param {R} row */
  #drawn(row, shown = {element: html('li'), button: html('button'), drawn: ''}) {
    const {element, button} = shown, drawn = JSON.stringify(row);
    if (drawn === shown.drawn) return shown;
    if (!shown.drawn) element.append(button);
    Object.assign(element.dataset, {id: row.id, state: row.state});
    Object.assign(button, {title: row.hint, onclick: () => this.#onChoose(row)}).replaceChildren(...this.#draw(row));
    return {element, button, drawn};
  }
}

/** @typedef {Row & {note: string, badge: string, text: string}} Summary */

/** @param {Summary} row */
export const drawSummary = ({id, note, badge, text}) => [
  html('span', {}, html('b', {}, id), html('small', {}, note)),
  html('span', {class: 'badge'}, badge),
  html('small', {class: 'wide'}, text),
];
