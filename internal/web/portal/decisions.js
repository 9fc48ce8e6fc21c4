// The list of decisions, newest first.

import {amount, byId, html, press} from './dom.js';
import {serviceOf, stateOf} from './service.js';

/** @import {Entry, Reservation} from './types.js' */

const maxRows = 300;
/** Rows keep still this long after the pointer moves over them, so that one can be hit. */
const holdMS = 900;

export class DecisionList {
  #list = byId('decisions');
  /** @type {Map<string, {entry: Entry, row?: HTMLLIElement}>} oldest first */
  #items = new Map();
  /** @type {Set<string>} */
  #changed = new Set();
  /** @type {Entry | null} */
  #chosen = null;
  #heldUntil = 0;
  #timer = 0;
  #seen = 0;
  #accepted = 0;
  #onChoose;

  /** @param {(entry: Entry) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#list.onpointermove = () => { this.#heldUntil = performance.now() + holdMS; };
    const filter = byId('filter');
    for (const button of filter.querySelectorAll('button')) {
      button.onclick = () => {
        press(filter, button);
        this.#list.dataset.filter = button.value;
      };
    }
  }

  /** Adds what is new of a request, and returns all that is known. @param {Entry} news */
  add(news) {
    const id = news.decision.request_id, item = this.#items.get(id) ?? {entry: news};
    if (!this.#items.has(id)) {
      this.#items.set(id, item);
      this.#seen++;
      this.#accepted += Number(news.decision.accepted);
    }
    for (const [old, {entry, row}] of this.#items) {
      if (this.#items.size <= maxRows) break;
      if (entry === this.#chosen) continue;
      row?.remove();
      this.#items.delete(old);
      this.#changed.delete(old);
    }
    this.#touch(id);
    return Object.assign(item.entry, news);
  }

  /** @param {Reservation} reservation @returns {Entry | undefined} the entry that it belongs to */
  update(reservation) {
    const entry = this.#items.get(reservation.request_id)?.entry;
    return entry && this.add({decision: entry.decision, reservation});
  }

  /** @param {Entry | null} chosen */
  mark(chosen) {
    this.#chosen = chosen;
    for (const {entry, row} of this.#items.values()) row?.firstElementChild?.setAttribute('aria-current', String(entry === chosen));
  }

  /** @param {string} id */
  #touch(id) {
    this.#changed.add(id);
    this.#timer ||= setTimeout(() => this.#render(), 60);
  }

  #render() {
    const held = this.#heldUntil - performance.now();
    this.#timer = held > 0 ? setTimeout(() => this.#render(), held) : 0;
    if (this.#timer) return;
    for (const [id, item] of this.#items) {
      if (!this.#changed.delete(id)) continue;
      if (!item.row) {
        item.row = html('li', {'data-id': id}, html('button'));
        item.row.onclick = () => this.#onChoose(item.entry);
        this.#list.prepend(item.row);
      }
      item.row.dataset.state = stateOf(item.entry);
      item.row.firstElementChild?.replaceChildren(...summary(item.entry));
    }
    this.mark(this.#chosen);
    byId('acceptance').textContent = `${Math.round(100 * this.#accepted / this.#seen)}%`;
  }
}

/** @param {Entry} entry */
function summary(entry) {
  const {decision} = entry, state = stateOf(entry), {chain, stops} = serviceOf(entry);
  const text = decision.accepted
    ? `${amount(decision.latency_ms)} ms · ${stops.map(stop => stop.node).join(chain ? ' → ' : ', ')}`
    : [decision.reason, decision.detail].filter(Boolean).join(': ');
  return [
    html('span', {class: 'clip'}, html('b', {}, decision.request_id), html('small', {}, decision.priority ?? '')),
    html('span', {class: 'badge'}, state === 'reserved' ? 'accepted' : state),
    html('small', {class: 'clip wide'}, text),
  ];
}
