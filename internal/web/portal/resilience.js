// What the loss of each data centre and link would do. It is costly, so it is worked out only when asked for.

import * as api from './api.js';
import {amount, byId, countOf, messageOf, timeOf} from './dom.js';
import {drawSummary, RowList} from './rows.js';

/** @import {Summary} from './rows.js' */
/** @import {Loss, Place} from './types.js' */

const maxRows = 300;

export class ResilienceList {
  /** @type {RowList<Summary & {place: Place}>} */
  #rows;
  #asking = false;

  /** @param {(place: Place) => void} onChoose */
  constructor(onChoose) {
    this.#rows = new RowList(byId('losses'), drawSummary, /** @param {Summary & {place: Place}} row */ ({place}) => onChoose(place));
    byId('resilience-ask').onclick = () => this.ask();
  }

  async ask() {
    if (this.#asking) return;
    this.#asking = true;
    this.#say('Trying the loss of each site and link…');
    try {
      const {reservations, losses} = await api.resilience().finally(() => { this.#asking = false; });
      const felt = losses.filter(loss => loss.hit > 0);
      this.#rows.show(() => felt.slice(0, maxRows).map(rowOf));
      this.#say(`At ${timeOf(new Date().toISOString())}, with ${countOf(reservations, 'reservation')}: ${amount(felt.length)} of ${amount(losses.length)} ` +
        `sites and links are in use.${felt.length > maxRows ? ` These are the worst ${maxRows}.` : ''}`);
    } catch (error) {
      this.#rows.show(() => []);
      this.#say(messageOf(error), 'problem');
    }
  }

  /** @param {string} text */
  #say(text, kind = '') {
    Object.assign(byId('resilience-message'), {textContent: text, className: kind});
    byId('resilience-progress').hidden = !this.#asking;
  }
}

/** @param {Loss} loss @returns {Summary & {place: Place}} */
function rowOf({hit, placed, stranded = [], ...where}) {
  const lost = hit - placed, place = where.link ? {link: where.link} : {node: where.node};
  const text = `hits ${amount(hit)}; ${amount(placed)} could move${lost > 0 ? `, but not ${stranded.join(', ')}` : ''}`;
  return {
    id: where.node ?? where.link.join(' – '), key: JSON.stringify(place), place, note: '', text, hint: text,
    state: lost > 0 ? 'broken' : 'live', badge: lost > 0 ? `${amount(lost)} stranded` : 'all could move',
  };
}
