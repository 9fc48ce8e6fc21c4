// The live reservations, a page at a time, and the count of the broken ones.

import * as api from './api.js';
import {amount, byId, fieldOf, messageOf, offer} from './dom.js';
import {Refresher} from './refresh.js';
import {drawSummary, RowList} from './rows.js';
import {summaryOf} from './state.js';

/** @import {Entry, Page, Substrate} from './types.js' */

const pageSize = 50;

export class LiveList {
  /** @type {HTMLFormElement} */
  #form = byId('live-filter');
  /** The id after which each page begins, up to the one that is shown. */
  #starts = [''];
  /** @type {Page} */
  #page = {reservations: [], total: 0};
  #brokenCount = 0;
  #rows;

  #listing = new Refresher(() => byId('live-view').hidden ? undefined : this.#ask(), page => this.#show(page), error => {
    byId('live-problem').textContent = messageOf(error);
    this.#rows.show(() => []);
    return api.mayPass(error);
  });

  #counting = new Refresher(() => api.reservations({broken: 'true', limit: '1'}), ({total}) => {
    this.#brokenCount = total;
    Object.assign(byId('broken'), {hidden: total === 0, textContent: `${amount(total)} broken`});
  }, api.mayPass);

  /** @param {(entry: Entry) => void} onChoose */
  constructor(onChoose) {
    this.#rows = new RowList(byId('reservations'), drawSummary,
      ({id}) => onChoose({id, reservation: this.#page.reservations.find(each => each.request_id === id)}));
    this.#form.onchange = () => this.#turnTo(['']);
    this.#form.onsubmit = event => event.preventDefault();
    byId('page-back').onclick = () => this.#starts.length > 1 && this.#turnTo(this.#starts.slice(0, -1));
    byId('page-on').onclick = () => this.#page.next && this.#turnTo([...this.#starts, this.#page.next]);
  }

  /** @param {Substrate} substrate */
  showSubstrate({nodes}) {
    offer(fieldOf(this.#form, 'dc'), [['', 'All sites'], ...nodes.filter(node => node.dc).map(({id}) => [id, id])], '');
    this.#counting.soon();
    this.#listing.soon();
  }

  /** Only a change of the substrate breaks a reservation, so a count of none stands until then. */
  refresh() {
    if (this.#brokenCount > 0) this.#counting.soon();
    this.#listing.soon();
  }

  showBroken() {
    this.#form.reset();
    fieldOf(this.#form, 'broken').checked = true;
    this.#turnTo(['']);
  }

  /** @param {string} id */
  mark(id) {
    this.#rows.mark(id);
  }

  /** @param {string[]} starts */
  #turnTo(starts) {
    this.#starts = starts;
    this.#page = {...this.#page, next: undefined};
    byId('reservations').scrollTop = 0;
    this.#listing.now();
  }

  #ask() {
    const value = (/** @type {string} */ name) => fieldOf(this.#form, name).value;
    return api.reservations({
      dc: value('dc'), where: value('where').trim(), broken: fieldOf(this.#form, 'broken').checked ? 'true' : '',
      after: this.#starts[this.#starts.length - 1], limit: String(pageSize),
    });
  }

  /** @param {Page} page */
  #show(page) {
    const number = this.#starts.length;
    if (page.reservations.length === 0 && number > 1) return this.#turnTo(this.#starts.slice(0, -1));
    this.#page = page;
    this.#rows.show(() => page.reservations.map(reservation => summaryOf({id: reservation.request_id, reservation})));
    byId('live-problem').textContent = '';
    byId('live-none').textContent = page.total === 0 ? 'There are none.' : '';
    byId('page-number').textContent = `Page ${amount(number)} · ${amount(page.total)} in all`;
    // A button that was truly disabled would drop the focus.
    byId('page-back').ariaDisabled = String(number === 1);
    byId('page-on').ariaDisabled = String(!page.next);
  }
}
