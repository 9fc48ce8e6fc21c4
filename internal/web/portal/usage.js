// Turns bookings into shares of what may be booked, and tells what is out of order.

import {amount} from './dom.js';

/** @import {NetworkNode, Reservation, Substrate, Usage} from './types.js' */
/** @typedef {{resource: string, used: number, usable: number, share: number}} ResourceUse */

/** Sums of decimals are not exact, so a share is over its limit only above this. */
export const overShare = 1 + 1e-9;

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

/** @param {{down?: boolean, draining?: boolean}} part a data centre or a link */
export const conditionOf = ({down, draining}) => down ? 'down' : draining ? 'draining' : '';

/** @param {string} name @param {{down?: boolean, draining?: boolean}} part */
export const labelOf = (name, part) => conditionOf(part) ? `${name} (${conditionOf(part)})` : name;

/** Names a link, whichever end comes first. @param {string} a @param {string} b */
export const pairOf = (a, b) => JSON.stringify([a, b].sort());

/**
 * Tells broken reservations as the service does, since without `relocate` no event marks them. The service words the faults.
 * @param {Substrate} substrate @param {Usage} usage @returns {(reservation: Reservation) => boolean}
 */
export function brokenIn({nodes, links = []}, usage) {
  const sites = new Map(nodes.filter(({dc}) => dc && !conditionOf(dc))
    .map(node => [node.id, new Set(useOf(node, usage).filter(use => use.share <= overShare).map(use => use.resource))]));
  const bandwidths = new Map(links.filter(link => !link.down).map(link => [pairOf(link.a, link.b), link.bandwidth_mbps]));
  const overloaded = new Set(usage.links?.filter(use => shareOf(use.bandwidth_mbps, bandwidths.get(pairOf(use.from, use.to)) ?? 0) > overShare)
    .map(({from, to}) => JSON.stringify([from, to])));
  return ({vnfs, routes, booked}) =>
    vnfs.some(({dc, demand}) => !sites.has(dc) || Object.entries(demand ?? {}).some(([resource, used]) => used > 0 && !sites.get(dc)?.has(resource))) ||
    (routes ?? []).some(route => route.slice(1).some((to, i) => !bandwidths.has(pairOf(route[i], to)))) ||
    (booked.links ?? []).some(use => use.bandwidth_mbps > 0 && overloaded.has(JSON.stringify([use.from, use.to])));
}
