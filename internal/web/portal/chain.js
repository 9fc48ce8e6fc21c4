// Reads what is known of a request as a state and as a journey.

/** @import {Entry} from './types.js' */

/**
 * A node where the traffic starts, ends or meets VNFs, and the nodes that it then passes on its way to the next.
 * @typedef {{node: string, ends: string[], vnfs: string[], via: string[]}} Stop
 */

/** @param {Entry} entry */
export function stateOf({decision, reservation, dryRun}) {
  if (!decision.accepted) return 'rejected';
  return dryRun ? 'planned' : reservation?.state ?? 'reserved';
}

/** @param {Entry} entry @returns {Stop[]} none for a rejection */
export function stopsOf({decision, reservation, request}) {
  if (!decision.accepted) return [];
  const vnfs = reservation?.vnfs ?? request?.chain ?? [];
  /** @type {Stop} */
  let stop = {node: decision.routes[0][0], ends: ['source'], vnfs: [], via: []};
  const stops = [stop];
  decision.routes.forEach((route, hop) => {
    if (route.length > 1) {
      stop.via = route.slice(1, -1);
      stop = {node: route[route.length - 1], ends: [], vnfs: [], via: []};
      stops.push(stop);
    }
    if (hop < decision.placement.length) stop.vnfs.push(vnfs[hop]?.type || `VNF ${hop}`);
    else stop.ends.push('destination');
  });
  return stops;
}
