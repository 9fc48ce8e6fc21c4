// Says in words where a request stands, and what each event did to it.

import {amount, countOf} from './dom.js';
import {placedOf, serviceOf} from './service.js';

/** @import {Summary} from './rows.js' */
/** @import {Entry, Reservation} from './types.js' */
/** @typedef {'queued'|'parked'|'rejected'|'planned'|'applied'|'live'|'broken'|'released'|'expired'|'evicted'|'ended'} State */

/** @param {Entry} entry @param {boolean} [broken] if that is known better than the entry has it @returns {State} */
export function stateOf(entry, broken = faultsOf(entry).length > 0) {
  const {decision, reservation, story, dryRun} = entry;
  if (reservation?.state === 'released' || reservation?.state === 'expired') return reservation.preempted_by ? 'evicted' : reservation.state;
  if (reservation) return broken ? 'broken' : 'live';
  if (!decision) return story?.state ?? 'queued';
  if (!decision.accepted) return 'rejected';
  return dryRun ? 'planned' : decision.updates ? 'applied' : story?.state ?? 'live';
}

/** An event has the faults of its own time, and a story those of now. @param {Entry} entry */
export const faultsOf = ({story, reservation}) => (story ?? reservation)?.faults ?? [];

const causes = {
  request: {did: 'updated', why: 'on request'},
  failure: {did: 'moved', why: 'after a failure'},
  drain: {did: 'moved', why: 'to drain'},
  operator: {did: 'moved', why: 'on request'},
  preemption: {did: 'moved', why: 'to make room'},
  recovery: {did: 'recovered', why: 'in place'},
};

/** @param {Reservation} event */
export function describeEvent({state, cause, faults, preempted_by: winner, preempts, detail, vnfs}) {
  if (winner) return `evicted for ${winner}`;
  if (state === 'released' || state === 'expired') return detail ? `${state}: ${detail}` : state;
  if (faults?.length) return `nowhere to go: ${faults.join('; ')}`;
  const what = cause ? `${causes[cause].did} ${causes[cause].why}` : state;
  return `${what}: ${describeSites(vnfs.map(vnf => vnf.dc))}${preempts ? `; evicts ${preempts.join(', ')}` : ''}`;
}

/** @param {string[]} placement the site of each VNF */
export function describeSites(placement) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const site of placement) counts.set(site, (counts.get(site) ?? 0) + 1);
  return [...counts].map(([site, n]) => n > 1 ? `${site} ×${n}` : site).join(', ');
}

/** @param {Entry} entry @param {boolean} [broken] as for stateOf @returns {Summary} */
export function summaryOf(entry, broken) {
  const {id, decision, reservation} = entry, state = stateOf(entry, broken);
  const text = state === 'broken' && faultsOf(entry).join('; ') || outcomeOf(entry), cause = reservation?.cause;
  const badge = state === 'live' && cause && !reservation.faults ? causes[cause].did : state;
  const note = [(reservation ?? decision)?.priority, decision?.warnings && countOf(decision.warnings.length, 'warning')].filter(Boolean).join(' · ');
  return {id, state, badge, text, hint: text, note};
}

/** @param {Entry} entry */
function outcomeOf(entry) {
  const {decision, reservation} = entry, {chain, stops} = serviceOf(entry);
  if (decision && !decision.accepted) return [decision.reason, decision.detail].filter(Boolean).join(': ');
  if (decision?.updates) return [`updates ${decision.updates}`, decision.detail].filter(Boolean).join(': ');
  if (reservation?.preempted_by) return describeEvent(reservation);
  return `${amount(placedOf(entry)?.latencyMS ?? 0)} ms · ${stops.map(stop => stop.node).join(chain ? ' → ' : ', ')}`;
}
