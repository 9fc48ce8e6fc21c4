// The lists that the event stream fills: the latest decisions, and the latest moves and evictions.

import {byId, timeOf} from './dom.js';
import {drawSummary, RowList} from './rows.js';
import {describeEvent, summaryOf} from './state.js';

/** @import {Summary} from './rows.js' */
/** @import {Decision, Entry, Reservation} from './types.js' */

const maxRows = 300;

/** @template T @param {Map<string, T>} items oldest first */
function trim(items) {
  for (const key of items.keys()) {
    if (items.size <= maxRows) break;
    items.delete(key);
  }
}

export class DecisionList {
  /** @type {Map<string, Entry>} oldest first */
  #entries = new Map();
  /** @type {(reservation: Reservation) => boolean} */
  #isBroken = () => false;
  #onlyRejected = false;
  #seen = 0;
  #accepted = 0;
  #rows;

  /** @param {(entry: Entry) => void} onChoose */
  constructor(onChoose) {
    this.#rows = new RowList(byId('decisions'), drawSummary, ({id}) => onChoose(this.#entries.get(id) ?? {id}));
  }

  /** Adds what is new of a request, and returns all that is known. @param {Entry & {decision: Decision}} news */
  add(news) {
    const entry = {...this.#entries.get(news.id), ...news};
    if (!this.#entries.has(news.id) && !news.decision.updates) {
      this.#accepted += Number(news.decision.accepted);
      byId('acceptance').textContent = `${Math.round(100 * this.#accepted / ++this.#seen)}%`;
    }
    trim(this.#entries.set(news.id, entry));
    this.#redraw();
    return entry;
  }

  /** @param {Reservation} reservation */
  update(reservation) {
    const entry = this.#entries.get(reservation.request_id);
    if (!entry) return;
    entry.reservation = reservation;
    this.#redraw();
  }

  /** @param {(reservation: Reservation) => boolean} isBroken */
  judgeBy(isBroken) {
    this.#isBroken = isBroken;
    this.#redraw();
  }

  /** @param {boolean} onlyRejected */
  filter(onlyRejected) {
    this.#onlyRejected = onlyRejected;
    this.#redraw();
  }

  /** @param {string} id */
  mark(id) {
    this.#rows.mark(id);
  }

  #redraw() {
    this.#rows.show(() => [...this.#entries.values()].reverse().filter(({decision}) => !this.#onlyRejected || !decision?.accepted)
      .map(entry => summaryOf(entry, entry.reservation && this.#isBroken(entry.reservation))));
  }
}

export class ChangeList {
  /** @type {Map<string, Summary>} oldest first */
  #changes = new Map();
  #rows;

  /** @param {(entry: Entry) => void} onChoose */
  constructor(onChoose) {
    this.#rows = new RowList(byId('changes'), drawSummary, ({id}) => onChoose({id}));
  }

  /** @param {Reservation} event */
  add(event) {
    if (event.state !== 'updated' && !event.preempted_by) return;
    const id = event.request_id, key = `${id} ${event.state} ${event.revision}`, text = describeEvent(event);
    trim(this.#changes.set(key, {...summaryOf({id, reservation: event}), key, note: `${event.priority} · ${timeOf(event.at)}`, text, hint: text}));
    this.#rows.show(() => [...this.#changes.values()].reverse());
  }

  /** @param {string} id */
  mark(id) {
    this.#rows.mark(id);
  }
}
