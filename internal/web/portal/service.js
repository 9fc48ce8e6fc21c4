// Reads what is known of a request as stops and routes on the network.

/** @import {Entry, PlacementRequest} from './types.js' */

/**
 * A node where traffic starts, ends or meets VNFs. In a chain, `via` has the nodes that it then passes on its way to the next.
 * @typedef {{node: string, ends: string[], vnfs: string[], via: string[]}} Stop
 * @typedef {{from?: string, to?: string, mbps: number, returnMbps: number, latencyMS?: number, route: string[]}} Hop
 * @typedef {{chain: boolean, stops: Stop[], hops: Hop[], lines: string[][]}} Service `lines` are drawn: one for a chain, else one for each hop
 */

/** @typedef {{placement: string[], routes: string[][], latencyMS: number}} Placed */

/** The latest event goes before the decision, which a move outdates. @param {Entry} entry @returns {Placed | undefined} */
export function placedOf({decision, reservation}) {
  if (reservation) return {placement: reservation.vnfs.map(vnf => vnf.dc), routes: reservation.routes ?? [], latencyMS: reservation.latency_ms};
  if (decision?.accepted && decision.placement) return {placement: decision.placement, routes: decision.routes ?? [], latencyMS: decision.latency_ms ?? 0};
}

/** A decision alone does not say what its routes join, so it reads as a graph without names. @param {Entry | null} entry @returns {Service} */
export function serviceOf(entry) {
  const placed = entry && placedOf(entry);
  if (!placed) return {chain: false, stops: [], hops: [], lines: []};
  const {reservation} = entry, request = entry.request ?? entry.story?.request, known = reservation ?? request;
  const vnfs = known?.vnfs ?? request?.chain ?? [];
  const names = placed.placement.map((_, i) => vnfs[i]?.name || vnfs[i]?.type || `VNF ${i}`);
  const hops = placed.routes.map((route, k) => ({
    from: known?.links?.[k].from, to: known?.links?.[k].to, route, latencyMS: reservation?.hop_latency_ms[k],
    ...reservation ? {mbps: reservation.hop_bandwidth_mbps[k], returnMbps: reservation.hop_return_mbps?.[k] ?? 0} : asked(request, k),
  }));
  if (!known?.source) return {chain: false, stops: sitesOf(placed, names, known?.endpoints ?? {}), hops, lines: placed.routes};
  const stops = journeyOf(placed, names);
  return {chain: true, stops, hops, lines: [stops.flatMap(stop => [stop.node, ...stop.via])]};
}

/** @param {PlacementRequest | undefined} request @param {number} hop */
function asked(request, hop) {
  const owner = request?.links?.[hop] ?? request;
  return {mbps: request?.hop_bandwidth_mbps?.[hop] ?? owner?.bandwidth_mbps ?? 0, returnMbps: owner?.return_mbps ?? 0};
}

/** @param {string} node @returns {Stop} */
const stopAt = node => ({node, ends: [], vnfs: [], via: []});

/** @param {Placed} placed @param {string[]} names */
function journeyOf({routes}, names) {
  let stop = {...stopAt(routes[0][0]), ends: ['source']};
  const stops = [stop];
  routes.forEach((route, hop) => {
    if (route.length > 1) {
      stop.via = route.slice(1, -1);
      stop = stopAt(route[route.length - 1]);
      stops.push(stop);
    }
    if (hop < names.length) stop.vnfs.push(names[hop]);
    else stop.ends.push('destination');
  });
  return stops;
}

/** @param {Placed} placed @param {string[]} names @param {Record<string, string>} endpoints */
function sitesOf({placement}, names, endpoints) {
  return [...new Set([...placement, ...Object.values(endpoints)])].map(node => ({
    ...stopAt(node), vnfs: names.filter((_, i) => placement[i] === node), ends: Object.keys(endpoints).filter(name => endpoints[name] === node),
  }));
}
