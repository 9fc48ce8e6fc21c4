// Turns bookings into shares of what may be booked, and lists the data centres.

import {amount, byId, html} from './dom.js';

/** @import {NetworkNode, Substrate, Usage} from './types.js' */
/** @typedef {{resource: string, used: number, usable: number, share: number}} ResourceUse */

const shortList = 20;

/** @param {number} used @param {number} limit */
export const shareOf = (used, limit) => limit > 0 ? used / limit : Number(used > 0);

/**
 * Names come from users, and "constructor" must not find what every object inherits.
 * @template T
 * @param {Record<string, T> | undefined} record @param {string} key
 */
const own = (record, key) => record && Object.hasOwn(record, key) ? record[key] : undefined;

/** @param {NetworkNode} node @param {Usage} usage @returns {ResourceUse[]} */
export function useOf({id, dc}, usage) {
  return Object.entries(dc?.capacity ?? {}).map(([resource, capacity]) => {
    const usable = capacity * (own(dc?.max_utilization, resource) ?? 1), used = own(own(usage.dcs, id), resource) ?? 0;
    return {resource, used, usable, share: shareOf(used, usable)};
  });
}

/** Colours an element by a share, and lets its style size itself. @param {HTMLElement | SVGElement} element @param {number} share */
export function showShare(element, share) {
  element.dataset.load = share > 0.9 ? 'full' : share > 0.7 ? 'high' : share > 0 ? 'low' : 'idle';
  element.style.setProperty('--share', Math.min(share, 1).toFixed(4));
}

/** @param {ResourceUse} use */
export const describeUse = ({resource, used, usable}) => `${amount(used)}/${amount(usable)} ${resource}`;

/** @param {Substrate} substrate @param {Usage} usage */
export function listSites(substrate, usage) {
  const sites = substrate.nodes.filter(node => node.dc);
  // In a long list, the idle would push those in use out of sight.
  if (sites.length > shortList) sites.sort((a, b) => Number(!own(usage.dcs, a.id)) - Number(!own(usage.dcs, b.id)));
  byId('sites').replaceChildren(...sites.map(node => {
    const name = node.dc?.draining ? `${node.id} (draining)` : node.id;
    return html('li', {}, html('b', {class: 'clip', title: name}, name), ...useOf(node, usage).flatMap(use => {
      const meter = html('span', {class: 'meter'}, html('i'));
      showShare(meter, use.share);
      return [meter, html('small', {class: 'clip', title: describeUse(use)}, describeUse(use))];
    }));
  }));
}
